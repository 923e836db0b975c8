// Snapping: into line with a nearby node if there is one, or else to the grid.
import { centre, least, overlap } from "../model/geometry.js";

export const gridOf = (graph) => (graph.isBpmn ? 10 : 16);

export function toGrid(graph, value) {
  return Math.round(value / gridOf(graph)) * gridOf(graph);
}

/** Returns a function from a box to the snapped box, which also shows the guide lines. */
export function snapper(editor, excluded = new Set()) {
  const { graph, viewport, ui } = editor;
  // Cards line up by their corners, which keeps their wires straight; BPMN shapes by their centres.
  const anchor = graph.isBpmn ? centre : ({ x, y }) => ({ x, y });
  const view = viewport.visible;
  const anchors = graph.state.nodes
    .filter((node) => !excluded.has(node) && overlap(node, view))
    .filter(({ data }) => data.shape !== "pool" && data.shape !== "lane")
    .map(anchor);
  return (box, event) => {
    ui.guides = null;
    if (event?.altKey) return { ...box, x: Math.round(box.x), y: Math.round(box.y) };
    const own = anchor(box);
    const reach = Math.min(12, 7 / viewport.state.k);
    const [x, y] = ["x", "y"].map((axis) => {
      const gap = (other) => Math.abs(other[axis] - own[axis]);
      return least(anchors, (other) => (gap(other) <= reach ? gap(other) : Infinity))?.[axis];
    });
    if (event) ui.guides = { x, y };
    return {
      ...box,
      x: box.x + (x ?? toGrid(graph, own.x)) - own.x,
      y: box.y + (y ?? toGrid(graph, own.y)) - own.y,
    };
  };
}
