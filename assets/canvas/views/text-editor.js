// Typing a name, or the text of a note, in place.
import { computed, inject, onMounted, ref } from "vue";
import { around, boxOf, boxStyle, centre, clamp } from "../model/geometry.js";
import { labelBox } from "../model/lines.js";
import { captionBox, isBehind, labelOf, SHAPES } from "../model/shapes.js";

function boxFor(item, graph) {
  if (item.key) return around(centre(labelBox(item, graph)), { w: 130, h: 44 });
  const { data, x, y } = item;
  if (SHAPES[data.shape].ported) return { x: x + 50, y: y + 8, w: 154, h: 28 };
  if (SHAPES[data.shape].caption) {
    const caption = captionBox(item);
    return { x: x + centre(caption).x - 65, y: y + caption.y, w: 130, h: 44 };
  }
  return isBehind(item) && data.text == null ? { x, y, w: 180, h: 44 } : boxOf(item);
}

export const TextEditor = {
  props: ["item"],
  setup({ item }) {
    const editor = inject("editor");
    const { graph, viewport, ui } = editor;
    const { data } = item;
    const isProse = data.text != null;
    const before = data.text ?? (graph.isBpmn ? (data.name ?? "") : labelOf(data));
    const [text, field] = [ref(before), ref()];
    const style = computed(() => {
      const box = boxFor(item, graph);
      const k = Math.max(1, viewport.state.k);
      const size = { w: box.w * k, h: box.h * k };
      const { x, y } = around(viewport.toPane(centre(box)), size);
      const inPane = {
        x: clamp(x, 0, viewport.state.w - size.w),
        y: clamp(y, 0, viewport.state.h - size.h),
      };
      return { ...boxStyle({ ...size, ...inPane }), fontSize: `${13 * k}px` };
    });
    const finish = (keep) => {
      if (ui.typing !== item) return;
      ui.typing = null;
      if (!keep || text.value === before) return;
      const name = text.value;
      if (isProse) editor.change({ ask: "set_text", id: item.id, text: name });
      else if (item.key)
        editor.apply({ op: "update_edge", key: item.key, changes: { name: name.trim() || null } });
      else editor.apply({ op: "rename_node", id: item.id, name });
    };
    const onKey = (event) => {
      const breaksLine = isProse
        ? !(event.ctrlKey || event.metaKey)
        : event.shiftKey && graph.isBpmn;
      if (event.isComposing || !(event.key === "Escape" || (event.key === "Enter" && !breaksLine)))
        return;
      event.preventDefault();
      finish(event.key === "Enter");
      editor.focus();
    };
    onMounted(() => {
      field.value.focus({ preventScroll: true });
      if (!isProse) field.value.select();
    });
    return { text, field, style, finish, onKey, isProse, oneLine: !isProse && !graph.isBpmn };
  },
  template: `
    <textarea ref="field" v-model="text" class="nc-typing" :style="style" :wrap="oneLine ? 'off' : null"
        :aria-label="isProse ? 'Text' : 'Name'" spellcheck="false"
        @keydown.stop="onKey" @blur="finish(true)" />`,
};
