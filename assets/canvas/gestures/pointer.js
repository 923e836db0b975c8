// Decides which gesture a press begins, from the element under it.
import { addFromPicker } from "../actions/add.js";
import { run } from "../actions/commands.js";
import { isCollapsed } from "../model/shapes.js";
import { moveBend, moveLabel, moveSegment, removeBend } from "./bend.js";
import { drag } from "./drag.js";
import { selectWithBox } from "./marquee.js";
import { moveNodes } from "./move.js";
import { resize } from "./resize.js";
import { drawWire } from "./wire.js";

function under({ graph }, { target }) {
  return {
    node: graph.nodes.get(target.closest("[data-id]")?.dataset.id),
    edge: graph.edges.get(target.closest("[data-key]")?.dataset.key),
    part: target.closest("[data-part]")?.dataset ?? {},
  };
}

export function onPress(editor, event) {
  const { selection, viewport } = editor;
  if (event.button !== 0 || !event.isPrimary || viewport.state.grabbing) return;
  const { node, edge, part } = under(editor, event);
  const gesture = editor.editable && EDITING[part.part];
  if (gesture) gesture(editor, event, node ?? edge, part);
  else if (part.part === "label") moveLabel(editor, event, node ?? edge);
  else if (part.part === "open") drag(editor, event, { click: () => editor.open(node) });
  else if (node && (part.part !== "inside" || node.selected)) moveNodes(editor, event, node);
  else if (edge && event.shiftKey) drag(editor, event, { click: () => selection.toggle(edge) });
  else if (edge) selection.choose([edge]);
  else selectWithBox(editor, event, node);
}

const EDITING = {
  port: (editor, event, node, { side, port }) => drawWire(editor, event, { node, side, port }),
  resize: (editor, event, node, { sides }) => resize(editor, event, node, sides),
  bend: (editor, event, edge, { index }) => moveBend(editor, event, edge, Number(index)),
  segment: (editor, event, edge, { index }) => moveSegment(editor, event, edge, Number(index)),
  head: (editor, event, edge) =>
    drawWire(editor, event, { node: edge.from, side: "out", port: edge.data.fromPort }, edge),
  tail: (editor, event, edge) =>
    drawWire(editor, event, { node: edge.to, side: "in", port: edge.data.toPort }, edge),
};

export function onDoubleClick(editor, event) {
  const { node, edge, part } = under(editor, event);
  const point = editor.viewport.toCanvas(event);
  if (part.part === "port") return;
  if (part.part === "bend") removeBend(editor, edge, Number(part.index));
  else if (node && isCollapsed(node.data)) editor.open(node);
  else if ((!node && !edge) || part.part === "inside") addFromPicker(editor, { point });
  else if (editor.editable && !node?.data.runs && (editor.graph.isBpmn || node?.data.text != null))
    run(editor, "rename");
  else run(editor, "open");
}

export function onContextMenu(editor, event) {
  event.preventDefault();
  const { selection, viewport, ui } = editor;
  const { node, edge } = under(editor, event);
  const item = node ?? edge;
  // The menu key sends its event to the pane itself, and means what is selected.
  if (event.button === 2 && !item?.selected) selection.choose(item ? [item] : []);
  ui.menu = { point: viewport.toCanvas(event) };
}
