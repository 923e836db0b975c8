import { h } from "vue";

export default {
  props: ["actions", "shortcuts", "readOnly"],
  render: () => h("div", { class: "nc-root", style: "width:100%;height:100%" }),
};
