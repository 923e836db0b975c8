// The line of a BPMN edge: the file's waypoints, kept in step with moved ends, or a new route.
import { between, bottom, centre, clamp, holds, padded, right, sameBox } from "./geometry.js";

const CLEARANCE = 30;
export const isLevel = (a, b) => Math.abs(a.y - b.y) < 1.5;
export const isUpright = (a, b) => Math.abs(a.x - b.x) < 1.5;

export function waypoints(edge) {
  return edge.draft?.points ?? keptWaypoints(edge) ?? newRoute(edge.from, edge.to, edge.data.kind);
}

/** The stored waypoints as they follow the ends, or null where they no longer make sense. */
export function keptWaypoints({ from, to, data }) {
  const stored = data.route?.points.map(([x, y]) => ({ x, y }));
  if (!stored || stored.length < 2) return null;
  // Some tools write waypoints that come nowhere near the edge's ends.
  const strays = (end, point) => end && !holds(padded(end.base, 50), point);
  if (strays(from, stored[0]) || strays(to, stored.at(-1))) return null;
  const moved = [from, to].map((end) => end && !sameBox(end, end.base));
  if (!moved[0] && !moved[1]) return stored;
  const shift = commonShift(from, to);
  if (shift) return stored.map(({ x, y }) => ({ x: x + shift.x, y: y + shift.y }));
  if (stored.length === 2 && from && to) return null;
  const points = moved[0] ? follow(stored, from) : stored;
  return points && moved[1] ? (follow(points.toReversed(), to)?.reverse() ?? null) : points;
}

/** How far two nodes have moved, if they have moved as one. */
export function commonShift(from, to) {
  if (!from || !to) return null;
  const shift = { x: from.x - from.base.x, y: from.y - from.base.y };
  const agrees = (node) =>
    node.w === node.base.w &&
    node.h === node.base.h &&
    Math.abs(node.x - node.base.x - shift.x) + Math.abs(node.y - node.base.y - shift.y) < 0.01;
  return agrees(from) && agrees(to) ? shift : null;
}

function follow([end, next, ...rest], node) {
  const { base } = node;
  const along = (value, start, size, newStart, newSize) => {
    if (size === newSize || value - start < 2) return value - start + newStart;
    if (start + size - value < 2) return newStart + newSize;
    return clamp(value, newStart + 10, newStart + newSize - 10);
  };
  const moved = {
    x: along(end.x, base.x, base.w, node.x, node.w),
    y: along(end.y, base.y, base.h, node.y, node.h),
  };
  if (rest.length === 0) return [moved, next];
  const bend = {
    x: isUpright(end, next) ? moved.x : next.x,
    y: isLevel(end, next) ? moved.y : next.y,
  };
  const keepsWay = (a, b, c, d) => (b.x - a.x) * (d.x - c.x) + (b.y - a.y) * (d.y - c.y) > 0;
  const sound = keepsWay(end, next, moved, bend) && keepsWay(next, rest[0], bend, rest[0]);
  return sound && !holds(padded(node, 5), bend) ? [moved, bend, ...rest] : null;
}

export function newRoute(from, to, kind) {
  const [a, b] = [centre(from), centre(to)];
  if (kind === "association" || kind === "data") return docked([a, b], from, to);
  if (kind === "message") return docked(messageRoute(from, to), from, to);
  return docked(simplified([a, ...flowBends(from, to), b]), from, to);
}

function flowBends(from, to) {
  const [a, b] = [centre(from), centre(to)];
  const across = (y) => [a, b].map(({ x }) => ({ x, y }));
  const apart = b.y < from.y - 10 || b.y > bottom(from) + 10;
  const under = Math.max(bottom(from), bottom(to)) + CLEARANCE;
  if (from === to) {
    const x = right(from) + CLEARANCE;
    return [{ x, y: a.y }, { x, y: under }, across(under)[0]];
  }
  if (from.data.host) return apart && to.x > a.x ? [{ x: a.x, y: b.y }] : across(under);
  if (to.x >= right(from) + 10) {
    if (apart && from.data.shape === "gateway") return [{ x: a.x, y: b.y }];
    if (apart && to.data.shape === "gateway") return [{ x: b.x, y: a.y }];
    return [a, b].map(({ y }) => ({ x: (right(from) + to.x) / 2, y }));
  }
  if (to.y > bottom(from) + 10) return across((bottom(from) + to.y) / 2);
  if (from.y > bottom(to) + 10) return across((bottom(to) + from.y) / 2);
  return across(under);
}

function messageRoute(from, to) {
  const [a, b] = [centre(from), centre(to)];
  if (from.data.shape === "pool") a.x = clamp(b.x, from.x + 40, right(from) - 10);
  if (to.data.shape === "pool") b.x = clamp(a.x, to.x + 40, right(to) - 10);
  const y = a.y < b.y ? (bottom(from) + to.y) / 2 : (bottom(to) + from.y) / 2;
  return simplified([a, { x: a.x, y }, { x: b.x, y }, b]);
}

/** Without the bends that bend nothing. */
export function simplified(points) {
  const kept = [points[0]];
  for (const [i, point] of points.slice(1, -1).entries()) {
    const straight = (test) => test(kept.at(-1), point) && test(point, points[i + 2]);
    if (!straight(isLevel) && !straight(isUpright)) kept.push(point);
  }
  return [...kept, points.at(-1)];
}

/** Cuts a line that starts and ends inside two nodes back to their outlines. */
export function docked(points, from, to) {
  const cut = (line, node) => {
    if (!node) return line;
    const outside = line.findIndex((point) => !covers(node, point));
    if (outside < 1) return line;
    let [inner, outer] = [line[outside - 1], line[outside]];
    for (let step = 0; step < 14; step++) {
      const middle = between(inner, outer);
      if (covers(node, middle)) inner = middle;
      else outer = middle;
    }
    return [inner, ...line.slice(outside)];
  };
  return cut(cut(points, from).toReversed(), to).toReversed();
}

export function covers(node, point) {
  const middle = centre(node);
  const x = Math.abs(point.x - middle.x) / (node.w / 2);
  const y = Math.abs(point.y - middle.y) / (node.h / 2);
  if (node.data.shape === "event") return Math.hypot(x, y) <= 1;
  return (node.data.shape === "gateway" ? x + y : Math.max(x, y)) <= 1;
}
