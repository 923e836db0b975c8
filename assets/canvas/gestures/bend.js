// Reshaping a BPMN edge, and moving labels.
import { arrangement } from "../model/arrangement.js";
import { centre } from "../model/geometry.js";
import { labelBox } from "../model/lines.js";
import { captionBox } from "../model/shapes.js";
import { covers, docked, isLevel, isUpright, simplified, waypoints } from "../model/waypoints.js";
import { drag } from "./drag.js";
import { toGrid } from "./snap.js";

export function moveBend(editor, press, edge, index) {
  const points = waypoints(edge);
  reroute(editor, press, edge, points, (point) => aimed(edge, points.with(index, point), index));
}

export function removeBend(editor, edge, index) {
  const points = waypoints(edge).toSpliced(index, 1);
  edge.draft = {
    points: docked(aimed(edge, aimed(edge, points, index), index - 1), edge.from, edge.to),
  };
  editor.apply(arrangement(editor.graph));
}

/** A level or upright segment slides sideways. A slanting one gains a bend. */
export function moveSegment(editor, press, edge, index) {
  const points = waypoints(edge);
  const [a, b] = points.slice(index, index + 2);
  const axis = isLevel(a, b) ? "y" : isUpright(a, b) ? "x" : null;
  reroute(editor, press, edge, points, (point) => {
    if (!axis) return aimed(edge, points.toSpliced(index + 1, 0, point), index + 1);
    const slid = (end, node) => {
      if (!node) return [{ ...end, [axis]: point[axis] }];
      const inner = { ...centre(node), [axis]: point[axis] };
      return covers(node, inner) ? [inner] : [centre(node), inner];
    };
    return [
      ...points.slice(0, index),
      ...slid(a, index === 0 && edge.from),
      ...slid(b, index === points.length - 2 && edge.to).reverse(),
      ...points.slice(index + 2),
    ];
  });
}

/** An end next to the bend at `index` points at the middle of its node. */
function aimed({ from, to }, points, index) {
  const aims = (node) => node && node.data.shape !== "pool";
  const line = [...points];
  if (index === 1 && aims(from)) line[0] = centre(from);
  if (index === line.length - 2 && aims(to)) line[line.length - 1] = centre(to);
  return line;
}

function reroute(editor, press, edge, points, lineFor) {
  const { graph } = editor;
  const anchors = [...[edge.from, edge.to].filter(Boolean).map(centre), ...points];
  const snap = (point, axis) =>
    anchors.find((anchor) => Math.abs(anchor[axis] - point[axis]) < 7)?.[axis] ??
    toGrid(graph, point[axis]);
  drag(editor, press, {
    move: (point, event) => {
      const snapped = event.altKey ? point : { x: snap(point, "x"), y: snap(point, "y") };
      edge.draft = { points: docked(simplified(lineFor(snapped)), edge.from, edge.to) };
    },
    drop: () => editor.apply(arrangement(graph)),
  });
}

/** `owner` is the node or edge whose label was pressed. */
export function moveLabel(editor, press, owner) {
  const { graph, viewport, selection } = editor;
  const origin = viewport.toCanvas(press);
  const start = owner.key ? labelBox(owner, graph) : captionBox(owner);
  selection.set([owner]);
  const move = (point) => {
    const [x, y] = [start.x + point.x - origin.x, start.y + point.y - origin.y].map(Math.round);
    if (owner.key) owner.draft = { label: { ...start, x, y } };
    else owner.caption = { x, y, width: start.w, height: start.h };
  };
  const drop = () => editor.apply(arrangement(graph));
  drag(editor, press, editor.editable && graph.isBpmn ? { move, drop } : {});
}
