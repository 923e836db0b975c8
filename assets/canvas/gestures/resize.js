// Dragging a side or corner of a shape.
import { arrangement, grow, laneFamily, reshape, roomFor } from "../model/arrangement.js";
import { bottom, bounds, boxOf, right } from "../model/geometry.js";
import { isOpenContainer, SHAPES } from "../model/shapes.js";
import { drag } from "./drag.js";
import { toGrid } from "./snap.js";

/** `sides` holds compass letters, such as "se". */
export function resize(editor, press, node, sides) {
  const { graph } = editor;
  const family = laneFamily(node);
  const starts = new Map(
    [node, ...node.boundaryEvents, ...family].map((each) => [each, boxOf(each)]),
  );
  const start = starts.get(node);
  const { min } = SHAPES[node.data.shape];
  const contents = node.children.filter(({ data }) => data.shape !== "lane" && !data.host);
  const needed = isOpenContainer(node.data) ? roomFor(node, contents) : null;
  let accepted = start;

  const become = (box) => {
    for (const [each, first] of starts) Object.assign(each, first);
    reshape(node, box);
  };
  const move = (point, event) => {
    const [x, y] = [point.x, point.y].map((at) =>
      event.altKey ? Math.round(at) : toGrid(graph, at),
    );
    const near = { x: start.x, y: start.y };
    const far = { x: right(start), y: bottom(start) };
    if (sides.includes("w")) near.x = Math.min(x, far.x - min.w, needed?.x ?? x);
    if (sides.includes("n")) near.y = Math.min(y, far.y - min.h, needed?.y ?? y);
    if (sides.includes("e")) far.x = Math.max(x, near.x + min.w, needed ? right(needed) : x);
    if (sides.includes("s")) far.y = Math.max(y, near.y + min.h, needed ? bottom(needed) : y);
    become(bounds([near, far]));
    if (family.every((lane) => lane.w >= 40 && lane.h >= 40)) accepted = boxOf(node);
    else become(accepted);
  };
  const drop = () => {
    if (!["lane", "group"].includes(node.data.shape)) grow(node.parent, [node]);
    editor.apply(arrangement(graph));
  };
  drag(editor, press, { move, drop });
}
