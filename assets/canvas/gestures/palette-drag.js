// Dragging from the palette.
import { addBesideSelection, addNode } from "../actions/add.js";
import { around } from "../model/geometry.js";
import { sizeOf } from "../model/shapes.js";
import { drag } from "./drag.js";
import { dropTarget } from "./drop-target.js";
import { snapper } from "./snap.js";

export function placeFromPalette(editor, press, entry) {
  const { graph, viewport, ui } = editor;
  const snap = snapper(editor);
  let target = null;
  const move = (point, event) => {
    const box = snap(around(point, sizeOf(entry)), event);
    const isOver = viewport.pane.contains(document.elementFromPoint(event.clientX, event.clientY));
    target = isOver ? dropTarget(graph, entry, box, { loose: true }) : null;
    ui.ghost = { entry, box: target?.box ?? box };
    editor.hint([target && (target.host ?? target.wire ?? target.parent)]);
  };
  drag(editor, press, {
    pans: false,
    start: () => editor.focus(),
    move,
    drop: () => target && addNode(editor, entry, target),
    click: () => addBesideSelection(editor, entry),
    end: () => Object.assign(ui, { ghost: null }),
  });
}
