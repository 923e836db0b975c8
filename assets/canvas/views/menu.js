// The context menu.
import { inject } from "vue";
import { addFromPicker } from "../actions/add.js";
import { canRun, describe, pointing, run } from "../actions/commands.js";
import { Icon } from "./icon.js";
import { usePopup } from "./popup.js";

const FOR_SELECTION = [
  ["open", "enter", "run_node", "run_to", "run_from"],
  ["toggle_breakpoint", "edit_breakpoint", "toggle_pin", "disable"],
  ["rename", "retype", "insert", "connect", "straighten", "collapse"],
  ["copy", "cut", "duplicate", "delete"],
];
const FOR_PANE = [
  ["add", "paste"],
  ["select_all", "layout", "fit"],
];

export const Menu = {
  components: { Icon },
  props: ["point"],
  setup({ point }) {
    const editor = inject("editor");
    const popup = usePopup("menu", point);
    const groups = (editor.selection.state.items.length ? FOR_SELECTION : FOR_PANE)
      .map((names) =>
        names.filter((name) => canRun(editor, name)).map((name) => describe(editor, name)),
      )
      .filter((commands) => commands.length);
    const choose = (name) => {
      popup.close();
      if (name === "add") addFromPicker(editor, { point });
      else run(editor, name, { point });
    };
    const step = (by) => {
      const items = [...popup.element.value.querySelectorAll("button")];
      items.at((items.indexOf(document.activeElement) + by) % items.length).focus();
    };
    return { ...popup, groups, choose, step, pointing: (name) => pointing(editor, name) };
  },
  template: `
    <div ref="element" class="nc-popup nc-menu" role="menu" :style="style" @contextmenu.prevent
        @keydown.esc.stop="close" @keydown.tab.prevent="close"
        @keydown.down.prevent="step(1)" @keydown.up.prevent="step(-1)">
      <div v-for="commands in groups" role="group">
        <button v-for="command in commands" type="button" role="menuitem" v-bind="pointing(command.name)"
            @click="choose(command.name)" @pointermove="$event.currentTarget.focus()">
          <Icon :name="command.icon" /><span>{{ command.label }}</span>
          <kbd v-if="command.keys">{{ command.keys }}</kbd>
        </button>
      </div>
    </div>`,
};
