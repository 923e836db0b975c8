// The pane in which the workflow is drawn, and all that floats over it.
import { computed, inject, onBeforeUnmount, onMounted, ref } from "vue";
import { onContextMenu, onDoubleClick, onPress } from "../gestures/pointer.js";
import { Breadcrumbs, Controls, EmptyHint, Notice, SelectionBar } from "./controls.js";
import { Menu } from "./menu.js";
import { Minimap } from "./minimap.js";
import { Overlay, Refusal } from "./overlay.js";
import { Picker } from "./palette.js";
import { Scene } from "./scene.js";
import { TextEditor } from "./text-editor.js";

/** Only this component follows pan and zoom, so moving the view redraws nothing in it. */
const World = {
  setup() {
    const { viewport, ui } = inject("editor");
    const view = viewport.state;
    // Whole pixels, and no `will-change`, let a pan slide the picture without resampling it.
    const world = computed(() => ({
      transform: `translate(${Math.round(view.x)}px, ${Math.round(view.y)}px) scale(${view.k})`,
      willChange: view.zooming ? "transform" : null,
    }));
    const dots = computed(() => {
      const step = 16 * view.k * 2 ** Math.max(0, Math.ceil(Math.log2(0.75 / view.k)));
      const offset = (at) => ((at - step / 2) % step) - step;
      return {
        backgroundSize: `${step}px ${step}px`,
        transform: `translate(${Math.round(offset(view.x))}px, ${Math.round(offset(view.y))}px)`,
      };
    });
    return { world, dots, view, ui };
  },
  template: `
    <div class="nc-dots" :style="dots" />
    <div class="nc-world" :style="world"><slot /></div>
    <div v-if="view.grabbing || ui.cancelDrag" class="nc-shield" />`,
};

export const Stage = {
  components: {
    Breadcrumbs,
    Controls,
    EmptyHint,
    Menu,
    Minimap,
    Notice,
    Overlay,
    Picker,
    Refusal,
    Scene,
    SelectionBar,
    TextEditor,
    World,
  },
  setup() {
    const editor = inject("editor");
    const pane = ref();
    onMounted(() => editor.viewport.mount(pane.value));
    onBeforeUnmount(() => editor.viewport.unmount());
    const listeners = {
      pointerdown: (event) => onPress(editor, event),
      pointermove: (event) => Object.assign(editor, { pointer: event }),
      pointerleave: () => Object.assign(editor, { pointer: null }),
      dblclick: (event) => onDoubleClick(editor, event),
      contextmenu: (event) => onContextMenu(editor, event),
    };
    return { pane, listeners, ui: editor.ui };
  },
  template: `
    <div class="nc-stage">
      <div ref="pane" class="nc-pane" tabindex="0" role="application" aria-label="Workflow canvas"
          v-on="listeners">
        <World><Scene /><Overlay /></World>
      </div>
      <EmptyHint /><Breadcrumbs /><SelectionBar /><Controls /><Minimap /><Refusal /><Notice />
      <TextEditor v-if="ui.typing" :key="ui.typing.id ?? ui.typing.key" :item="ui.typing" />
      <Picker v-if="ui.picker" :request="ui.picker" />
      <Menu v-if="ui.menu" :point="ui.menu.point" />
    </div>`,
};
