// Gestures move the shown boxes. This turns what they did into one `arrange` edit.
import { bottom, bounds, boxOf, centre, overlap, padded, right, sameBox } from "./geometry.js";
import { withDependants } from "./graph.js";
import { placedLabel } from "./lines.js";
import { isOpenContainer, paddingOf, SHAPES } from "./shapes.js";
import { keptWaypoints } from "./waypoints.js";

const round = (value) => Math.round(value * 10) / 10;
const stored = ({ x, y, w, h }) => ({
  x: round(x),
  y: round(y),
  width: round(w),
  height: round(h),
});

/** A box as the flow file has it: measured from its parent, with a size only if it can have one. */
export function placement(box, parent, data) {
  const at = stored({ ...boxOf(box), x: box.x - (parent?.x ?? 0), y: box.y - (parent?.y ?? 0) });
  return data.shape === "card" ? { x: at.x, y: at.y } : { ...data.at, ...at };
}

/** `parents` maps nodes to the containers that they are about to move into. */
export function arrangement(graph, parents = new Map()) {
  const moved = (node) => Boolean(node) && !sameBox(node, node.base);
  const nodes = [];
  for (const node of graph.nodes.values()) {
    const recaptioned = node.caption !== node.data.at?.label;
    if (!(moved(node) || moved(node.parent) || parents.has(node) || recaptioned)) continue;
    const at = placement(node, parents.has(node) ? parents.get(node) : node.parent, node.data);
    nodes.push([node.id, { ...at, label: node.caption }]);
  }
  const edges = [];
  for (const edge of graph.edges.values()) {
    if (!(edge.draft || (edge.data.route && (moved(edge.from) || moved(edge.to))))) continue;
    const points = (edge.draft?.points ?? keptWaypoints(edge) ?? []).map((p) =>
      [p.x, p.y].map(round),
    );
    const label = placedLabel(edge);
    edges.push([
      edge.key,
      points.length || label ? { points, label: label && stored(label) } : null,
    ]);
  }
  return { op: "arrange", nodes: Object.fromEntries(nodes), edges: Object.fromEntries(edges) };
}

export function shift(nodes, x, y) {
  for (const node of withDependants(nodes)) Object.assign(node, { x: node.x + x, y: node.y + y });
}

/** Gives a node a new box. Its boundary events and the lanes that share an edge with it follow. */
export function reshape(node, box) {
  const old = boxOf(node);
  for (const other of laneFamily(node)) {
    const vertical = Boolean(node.data.at?.vertical);
    const [x, w] = followEdges(other, old, box, "x", "w", !vertical);
    const [y, h] = followEdges(other, old, box, "y", "h", vertical);
    Object.assign(other, { x, y, w, h });
  }
  for (const boundaryEvent of node.boundaryEvents) {
    const { x, y } = centre(boundaryEvent);
    boundaryEvent.x += box.x + ((x - old.x) * box.w) / old.w - x;
    boundaryEvent.y += box.y + ((y - old.y) * box.h) / old.h - y;
  }
  Object.assign(node, box);
}

/** The pool and the other lanes that a pool or lane is drawn with. */
export function laneFamily(node) {
  if (node.data.shape !== "pool" && node.data.shape !== "lane") return [];
  let top = node;
  while (top.data.shape === "lane" && top.parent) top = top.parent;
  const family = new Set([top]);
  for (const member of family) {
    for (const child of member.children) if (child.data.shape === "lane") family.add(child);
  }
  return [...family].filter((other) => other !== node && other.data.shape !== "subprocess");
}

function followEdges(other, old, box, at, size, lengthwise) {
  const [start, end] = [old[at], old[at] + old[size]];
  const [startBy, endBy] = [box[at] - start, box[at] + box[size] - end];
  const by = (edge) =>
    Math.abs(edge - start) < 3 ? startBy : Math.abs(edge - end) < 3 ? endBy : 0;
  const near = other[at] + (lengthwise ? startBy : by(other[at]));
  const far = other[at] + other[size] + (lengthwise ? endBy : by(other[at] + other[size]));
  return [near, far - near];
}

/** The least box that a container needs around these boxes. */
export function roomFor(container, boxes) {
  const inner = bounds(boxes);
  if (!inner) return null;
  const { left, top, right, bottom } = paddingOf(container.data);
  return {
    x: inner.x - left,
    y: inner.y - top,
    w: inner.w + left + right,
    h: inner.h + top + bottom,
  };
}

/** Grows a container, and those around it, to hold these boxes. */
export function grow(container, boxes) {
  if (!container || !isOpenContainer(container.data) || boxes.length === 0) return;
  const box = bounds([container, roomFor(container, boxes)]);
  if (sameBox(box, container)) return;
  reshape(container, box);
  grow(container.parent, [container]);
}

export const gapOf = (graph) => (graph.isBpmn ? 50 : 80);

/** Where a box goes when it is put into a wire. What comes after it is pushed along. */
export function makeRoom(graph, { from, to }, box) {
  if (to.x < right(from)) return box;
  const gap = gapOf(graph);
  const placed = { ...boxOf(box), x: Math.max(box.x, right(from) + gap) };
  const later = new Set([to]);
  for (const node of later) {
    for (const edge of [node, ...node.boundaryEvents].flatMap((start) => start.edges)) {
      const onward = edge.data.kind === "flow" && edge.to && edge.to.x >= to.x;
      if (onward && !edge.to.data.host) later.add(edge.to);
    }
  }
  shift(later, Math.max(0, right(placed) + gap - to.x), 0);
  grow(to.parent, [...later]);
  return placed;
}

/** The first place at or below a box where it covers no other node of that container. */
export function freeSpot(graph, box, parent) {
  const others = graph.state.nodes.filter((node) => {
    const { unwired } = SHAPES[node.data.shape];
    return node.parent === parent && (!unwired || node.data.shape === "note");
  });
  const spot = boxOf(box);
  for (;;) {
    const obstacle = others.find((node) => overlap(padded(node, 16), spot));
    if (!obstacle) return spot;
    spot.y = bottom(obstacle) + (graph.isBpmn ? 40 : 64);
  }
}
