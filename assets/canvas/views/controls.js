// The buttons and messages that float over the pane.
import { computed, inject } from "vue";
import { canRun, describe, pointing, run } from "../actions/commands.js";
import { bounds, centre, clamp, halfway, overlap, padded } from "../model/geometry.js";
import { lineOf } from "../model/lines.js";
import { labelOf } from "../model/shapes.js";
import { Icon } from "./icon.js";

const CommandButton = {
  components: { Icon },
  props: ["name"],
  setup(props) {
    const editor = inject("editor");
    const press = () => {
      editor.focus();
      run(editor, props.name);
    };
    return {
      press,
      pointing: pointing(editor, props.name),
      command: computed(() => describe(editor, props.name)),
      enabled: computed(() => canRun(editor, props.name)),
    };
  },
  template: `
    <button type="button" class="nc-button" :data-command="name" :disabled="!enabled"
        :aria-label="command.label" :title="command.label + (command.keys ? ' (' + command.keys + ')' : '')"
        v-bind="pointing" @click="press"><slot><Icon :name="command.icon" /></slot></button>`,
};

export const Controls = {
  components: { CommandButton },
  setup() {
    const editor = inject("editor");
    return { editor, percent: computed(() => Math.round(editor.viewport.state.k * 100)) };
  },
  template: `
    <div class="nc-controls">
      <div class="nc-bar">
        <CommandButton name="zoom_out" />
        <CommandButton name="zoom_reset" class="nc-percent">{{ percent }}%</CommandButton>
        <CommandButton name="zoom_in" /><CommandButton name="fit" />
      </div>
      <div v-if="editor.editable" class="nc-bar">
        <CommandButton name="layout" /><CommandButton name="undo" /><CommandButton name="redo" />
      </div>
    </div>`,
};

const QUICK = [
  "run_node",
  "run_to",
  "run_from",
  "toggle_breakpoint",
  "toggle_pin",
  "enter",
  "retype",
  "insert",
  "disable",
  "delete",
];

export const SelectionBar = {
  components: { CommandButton, Icon },
  setup() {
    const editor = inject("editor");
    const { selection, graph, viewport, ui } = editor;
    const names = computed(() => QUICK.filter((name) => canRun(editor, name)));
    const box = computed(() => {
      if (ui.cancelDrag || ui.typing || ui.picker || names.value.length === 0) return null;
      // The bar keeps clear of a boundary event's host.
      const hosts = selection.nodes.map(({ data }) => graph.nodes.get(data.host)).filter(Boolean);
      if (!selection.edge) return bounds([...selection.nodes, ...hosts]);
      const shown = graph.state.edges.includes(selection.edge);
      return shown ? padded(halfway(lineOf(selection.edge, graph).points), 1) : null;
    });
    const style = computed(() => {
      if (!box.value || !overlap(box.value, viewport.visible)) return null;
      const { x, y } = viewport.toPane({ x: centre(box.value).x, y: box.value.y - 16 });
      const half = 15 * (names.value.length + 1) + 8;
      return { left: `${clamp(x, half, viewport.state.w - half)}px`, top: `${Math.max(44, y)}px` };
    });
    const more = () => Object.assign(ui, { menu: { point: centre(box.value) } });
    return { names, style, more };
  },
  template: `
    <div v-if="style" class="nc-bar nc-selection-bar" :style="style">
      <CommandButton v-for="name in names" :key="name" :name="name" />
      <button type="button" class="nc-button" aria-label="More" title="More" @click="more">
        <Icon name="more_horiz" />
      </button>
    </div>`,
};

export const EmptyHint = {
  components: { Icon },
  setup() {
    const editor = inject("editor");
    const { graph, ui } = editor;
    const { state } = graph;
    const shown = computed(() => state.loaded && !state.nodes.length && !ui.busy && !ui.ghost);
    return { editor, shown, add: () => run(editor, "add") };
  },
  template: `
    <div v-if="shown" class="nc-empty">
      <template v-if="editor.editable">
        <button type="button" @click="add"><Icon name="add" />Add the first node</button>
        <p>Or drag one from the palette, press <kbd>N</kbd>, or paste nodes.</p>
      </template>
      <p v-else>There are no nodes here.</p>
    </div>`,
};

export const Breadcrumbs = {
  components: { Icon },
  setup() {
    const editor = inject("editor");
    const trail = computed(() => {
      const levels = [];
      for (let level = editor.graph.state.root; level; level = level.level) levels.unshift(level);
      return levels;
    });
    return { editor, trail, labelOf };
  },
  template: `
    <nav v-if="trail.length" class="nc-bar nc-breadcrumbs" aria-label="Open sub-processes">
      <button type="button" class="nc-button" @click="editor.open(null)">Whole process</button>
      <template v-for="level in trail" :key="level.id">
        <Icon name="chevron_right" />
        <button type="button" class="nc-button" @click="editor.open(level)">{{ labelOf(level.data) }}</button>
      </template>
    </nav>`,
};

export const Notice = {
  components: { Icon },
  setup: () => ({ ui: inject("editor").ui }),
  template: `
    <div class="nc-notices" role="status">
      <div v-if="ui.busy" class="nc-notice nc-busy"><Icon name="autorenew" />{{ ui.busy }}</div>
      <div v-else-if="ui.notice" class="nc-notice" :data-kind="ui.notice.kind">
        <Icon :name="ui.notice.kind === 'refused' ? 'block' : 'info'" />{{ ui.notice.text }}
      </div>
    </div>`,
};
