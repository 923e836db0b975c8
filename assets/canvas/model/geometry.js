// Points are {x, y} and boxes {x, y, w, h}, in canvas units.

export const right = (box) => box.x + box.w;
export const bottom = (box) => box.y + box.h;
export const centre = (box) => ({ x: box.x + box.w / 2, y: box.y + box.h / 2 });
export const boxOf = ({ x, y, w, h }) => ({ x, y, w, h });
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
export const sameBox = (a, b) => a.x === b.x && a.y === b.y && a.w === b.w && a.h === b.h;
export const between = (a, b, t = 0.5) => ({ x: a.x + (b.x - a.x) * t, y: a.y + (b.y - a.y) * t });

export function around(point, { w, h }) {
  return { x: point.x - w / 2, y: point.y - h / 2, w, h };
}

export function padded({ x, y, w = 0, h = 0 }, by) {
  return { x: x - by, y: y - by, w: w + 2 * by, h: h + 2 * by };
}

/** Whether the box holds all of a point or another box. */
export function holds(box, { x, y, w = 0, h = 0 }) {
  return x >= box.x && y >= box.y && x + w <= right(box) && y + h <= bottom(box);
}

export function overlap(a, b) {
  return a.x < right(b) && b.x < right(a) && a.y < bottom(b) && b.y < bottom(a);
}

/** The smallest box around some points or boxes, or null if there are none. */
export function bounds(items) {
  let [left, top, far, low] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y, w = 0, h = 0 } of items) {
    left = Math.min(left, x);
    top = Math.min(top, y);
    far = Math.max(far, x + w);
    low = Math.max(low, y + h);
  }
  return left === Infinity ? null : { x: left, y: top, w: far - left, h: low - top };
}

export function nearestOnBorder(box, point) {
  const x = clamp(point.x, box.x, right(box));
  const y = clamp(point.y, box.y, bottom(box));
  const sides = [
    { x, y: bottom(box) },
    { x, y: box.y },
    { x: right(box), y },
    { x: box.x, y },
  ];
  return least(sides, (side) => distance(side, point));
}

export function distanceToLine(points, point) {
  let best = Infinity;
  for (let i = 1; i < points.length; i++) {
    const [a, b] = [points[i - 1], points[i]];
    const along = (point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y);
    const t = clamp(along / (distance(a, b) ** 2 || 1), 0, 1);
    best = Math.min(best, distance(between(a, b, t), point));
  }
  return best;
}

/** The point halfway along a line. */
export function halfway(points) {
  const lengths = points.slice(1).map((point, i) => distance(points[i], point));
  let left = lengths.reduce((sum, length) => sum + length, 0) / 2;
  for (const [i, length] of lengths.entries()) {
    if (left <= length) return between(points[i], points[i + 1], left / (length || 1));
    left -= length;
  }
  return points[0];
}

/** The item with the lowest finite cost, the earliest among equals. */
export function least(items, cost) {
  let [best, lowest] = [null, Infinity];
  for (const item of items) {
    const value = cost(item);
    if (value < lowest) [best, lowest] = [item, value];
  }
  return best;
}

export function boxStyle({ x, y, w, h }) {
  return { left: `${x}px`, top: `${y}px`, width: `${w}px`, height: `${h}px` };
}
