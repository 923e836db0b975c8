// Finds a clear level for each wire that would pass behind cards. This is done when the graph
// settles, not during a drag.
import { curve, LEAD } from "./curves.js";
import { between, bottom, bounds, holds, least, padded, right } from "./geometry.js";
import { portPoint } from "./shapes.js";

/** Comparisons of a wire with a card. Past this, wires are left as they fall. */
const BUDGET = 1_000_000;
const [ABOVE, BELOW, PITCH] = [24, 40, 10];

/** Sets each edge's `detour` to {x, y, w}, the level stretch that it runs along, or to null. */
export function findDetours(nodes, edges) {
  const solid = nodes.filter((node) => node.data.shape !== "note");
  const boxes = new Map();
  for (const [parent, group] of Map.groupBy(solid, (node) => node.parent)) {
    boxes.set(
      parent,
      group.map((node) => node.base),
    );
  }
  const used = [];
  let budget = BUDGET;
  for (const edge of edges.filter(({ from, to }) => from && to)) {
    const start = portPoint(edge.from, "out", edge.data.fromPort);
    const end = portPoint(edge.to, "in", edge.data.toPort);
    const siblings = boxes.get(edge.from.parent) ?? [];
    let detour = null;
    if ((end.x < start.x || end.x - start.x > 200) && budget > 0) {
      budget -= siblings.length;
      const obstacles = (end.x < start.x ? behind : ahead)(siblings, start, end);
      detour = obstacles.length ? clearLevel(obstacles, used, start, end) : null;
    }
    if (detour) used.push(detour);
    if (JSON.stringify(detour) !== JSON.stringify(edge.detour)) edge.detour = detour;
  }
}

function behind(boxes, start, end) {
  return boxes.filter((box) => right(box) > end.x - LEAD && box.x < start.x + LEAD);
}

function ahead(boxes, start, end) {
  const passed = boxes.filter((box) => box.x >= start.x + LEAD && right(box) <= end.x - LEAD);
  const { points } = curve(start, end);
  const steps = [0, 0.2, 0.4, 0.6, 0.8];
  const samples = points
    .slice(1)
    .flatMap((point, i) => steps.map((t) => between(points[i], point, t)));
  const isHit = (box) => samples.some((point) => holds(box, point));
  return passed.some((box) => isHit(padded(box, 8))) ? passed : [];
}

function clearLevel(obstacles, used, start, end) {
  const { x, w } = bounds(obstacles);
  const taken = used.filter((other) => other.x < x + w && x < right(other)).map(({ y }) => y);
  const isClear = (y) =>
    obstacles.every((box) => y <= box.y - ABOVE || y >= bottom(box) + BELOW) &&
    taken.every((other) => Math.abs(other - y) >= PITCH);
  const levels = [
    ...(end.x > start.x ? [end.y, start.y] : []),
    ...obstacles.flatMap((box) => [bottom(box) + BELOW, box.y - ABOVE]),
    ...taken.flatMap((y) => [y + PITCH, y - PITCH]),
  ];
  // A wire from the error port sets out downward, so it prefers to stay low.
  const cost = (y) =>
    Math.abs(y - start.y) + Math.abs(y - end.y) + (start.down && y < start.y + 24 ? 1e6 : 0);
  const near = levels.sort((a, b) => cost(a) - cost(b)).slice(0, 40);
  const y = least(near, (level) => (isClear(level) ? cost(level) : Infinity));
  return y === null ? null : { x, y, w };
}
