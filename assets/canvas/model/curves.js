// The line of a wire between cards.
import { between, bottom, clamp, distance, right, sameBox } from "./geometry.js";
import { portPoint } from "./shapes.js";

/** How far a wire runs straight out of a port before it may turn. */
export const LEAD = 24;

export function cardWire({ from, to, data, detour }) {
  const start = portPoint(from, "out", data.fromPort);
  const end = portPoint(to, "in", data.toPort);
  const level = sameBox(from, from.base) && sameBox(to, to.base) ? detour : null;
  if (end.x < start.x) {
    return backward(start, end, level?.y ?? Math.max(bottom(from), bottom(to)) + 40);
  }
  if (!level) return curve(start, end);
  const [first, last] = [curve(start, level), curve({ x: right(level), y: level.y }, end)];
  return { points: [...first.points, ...last.points], path: `${first.path}L${last.path.slice(1)}` };
}

function backward(start, end, y) {
  const x = start.down ? start.x : start.x + LEAD;
  const points = [
    start,
    ...(start.down ? [] : [{ x, y: start.y }]),
    { x, y },
    { x: end.x - LEAD, y },
    { x: end.x - LEAD, y: end.y },
    end,
  ];
  return { points, path: rounded(points, 12) };
}

export function curve(start, end) {
  const reach = clamp(Math.abs(end.x - start.x) / 2, 32, 160);
  const first = start.down ? { x: start.x, y: start.y + 56 } : { x: start.x + reach, y: start.y };
  const second = { x: end.x - reach, y: end.y };
  const at = (t) => {
    const middle = between(first, second, t);
    const [a, b] = [between(start, first, t), between(second, end, t)];
    return between(between(a, middle, t), between(middle, b, t), t);
  };
  return {
    points: [0, 0.15, 0.3, 0.5, 0.7, 0.85, 0.999, 1].map(at),
    path: `M${xy(start)}C${xy(first)} ${xy(second)} ${xy(end)}`,
  };
}

export function rounded(points, radius) {
  const corners = points.slice(1, -1).map((point, i) => {
    const toward = (other) => between(point, other, Math.min(0.5, radius / distance(point, other)));
    return `L${xy(toward(points[i]))}Q${xy(point)} ${xy(toward(points[i + 2]))}`;
  });
  return `M${xy(points[0])}${corners.join("")}L${xy(points.at(-1))}`;
}

const xy = ({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`;
