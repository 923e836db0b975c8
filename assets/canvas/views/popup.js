// What the picker and the menu share: a place inside the pane, and closing when left.
import { inject, onBeforeUnmount, onMounted, ref } from "vue";
import { clamp } from "../model/geometry.js";

/** `name` is the popup's entry in `editor.ui`; `point` is on the canvas. */
export function usePopup(name, point) {
  const editor = inject("editor");
  const element = ref();
  const style = ref({});
  const close = () => {
    editor.ui[name] = null;
    editor.focus();
  };
  const closeIfOutside = ({ target }) => element.value.contains(target) || close();
  onMounted(() => {
    const { x, y } = editor.viewport.toPane(point);
    const { w, h } = editor.viewport.state;
    const { offsetWidth, offsetHeight } = element.value;
    const [left, top] = [clamp(x, 8, w - offsetWidth - 8), clamp(y, 8, h - offsetHeight - 8)];
    style.value = { left: `${left}px`, top: `${top}px` };
    element.value.querySelector("input, button")?.focus({ preventScroll: true });
    window.addEventListener("pointerdown", closeIfOutside, true);
  });
  onBeforeUnmount(() => window.removeEventListener("pointerdown", closeIfOutside, true));
  return { element, style, close };
}
