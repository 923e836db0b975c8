// The Vue component that NiceGUI mounts. Its methods are what the server calls.
import { onBeforeUnmount, onMounted, provide, ref } from "vue";
import { offerCommands } from "./actions/command-palette.js";
import { listenForKeys } from "./actions/keys.js";
import { Editor } from "./editor.js";
import styles from "./styles/index.js";
import { Palette } from "./views/palette.js";
import { Stage } from "./views/stage.js";

document.head.append(Object.assign(document.createElement("style"), { textContent: styles }));

export default {
  components: { Palette, Stage },
  props: ["actions", "shortcuts", "readOnly"],
  emits: ["ready", "request", "selection", "action", "intent"],
  setup(props, { emit }) {
    const editor = new Editor(props, emit);
    const root = ref();
    const listening = new AbortController();
    provide("editor", editor);
    onMounted(() => {
      listenForKeys(editor, root.value, listening.signal);
      offerCommands(editor, listening.signal);
      emit("ready");
    });
    onBeforeUnmount(() => listening.abort());
    return {
      root,
      load: (patch) => editor.load(patch),
      patch: (patch) => editor.patch(patch),
      reply: (id, answer) => editor.server.reply(id, answer),
      select: (ids) => editor.select(ids),
      showRun: (statuses, taken, dropped) => editor.graph.showRun(statuses, taken, dropped),
    };
  },
  template: `
    <div ref="root" class="nc-root" :class="{ 'nc-read-only': readOnly }">
      <Palette v-if="!readOnly" />
      <Stage />
    </div>`,
};
