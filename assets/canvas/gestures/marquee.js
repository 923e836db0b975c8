// Selecting with a box.
import { bounds, holds, overlap } from "../model/geometry.js";
import { isBehind } from "../model/shapes.js";
import { drag } from "./drag.js";

/** `under` is the container whose empty inside was pressed, which a mere click selects. */
export function selectWithBox(editor, press, under) {
  const { graph, selection, viewport, ui } = editor;
  const origin = viewport.toCanvas(press);
  const kept = press.shiftKey || press.ctrlKey || press.metaKey ? selection.state.items : [];
  const move = (point) => {
    const box = bounds([origin, point]);
    const caught = (node) => (isBehind(node) ? holds(box, node) : overlap(box, node));
    ui.marquee = box;
    selection.set([...kept, ...graph.state.nodes.filter(caught)]);
  };
  drag(editor, press, {
    move: press.pointerType === "touch" ? undefined : move,
    click: () => selection.set(under ? [...kept, under] : kept),
    end: () => Object.assign(ui, { marquee: null }),
  });
}
