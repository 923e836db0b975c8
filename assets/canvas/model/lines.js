// What is drawn for an edge, whatever its dialect.
import { cardWire, rounded } from "./curves.js";
import { around, bounds, distanceToLine, halfway, holds, least, padded } from "./geometry.js";
import { commonShift, keptWaypoints, waypoints } from "./waypoints.js";

export function lineOf(edge, graph) {
  if (!graph.isBpmn && edge.from && edge.to) return cardWire(edge);
  const points = waypoints(edge);
  return { points, path: rounded(points, 5) };
}

/** A box that the edge stays in, found without tracing it. */
export function reachOf({ from, to, data, detour }) {
  const stored = data.route?.points.map(([x, y]) => ({ x, y })) ?? [];
  return padded(bounds([from, to, detour, ...stored].filter(Boolean)), 80);
}

export function flowAt(graph, point, within) {
  const near = graph.state.edges.filter((e) => e.data.kind === "flow" && holds(reachOf(e), point));
  return least(near, (edge) => {
    const gap = distanceToLine(lineOf(edge, graph).points, point);
    return gap <= within ? gap : Infinity;
  });
}

/** The label's box where the file or the user has placed it, or null. */
export function placedLabel(edge) {
  if (edge.draft?.label) return edge.draft.label;
  const label = edge.data.route?.label;
  if (!label || (edge.data.route.points.length > 1 && !keptWaypoints(edge))) return null;
  const shift = commonShift(edge.from, edge.to) ?? { x: 0, y: 0 };
  return {
    x: label.x + shift.x,
    y: label.y + shift.y,
    w: label.width ?? 90,
    h: label.height ?? 14,
  };
}

export function labelBox(edge, graph) {
  const placed = graph.isBpmn && placedLabel(edge);
  if (placed) return placed;
  const { points } = lineOf(edge, graph);
  const { x, y } = halfway(points);
  const upright = points.filter((point) => Math.abs(point.x - x) < 0.5).length > 1;
  if (graph.isBpmn && upright) {
    const halfWidth = Math.min(45, 3.5 * (edge.data.name?.length ?? 0));
    return around({ x: x + 6 + halfWidth, y }, { w: 90, h: 14 });
  }
  return around({ x, y: y - (graph.isBpmn ? 11 : 0) }, { w: 90, h: 14 });
}
