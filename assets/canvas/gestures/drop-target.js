// Where a dragged shape would land: in a container, in a wire, or on the border of an activity.
import { around, centre, distance, least, nearestOnBorder } from "../model/geometry.js";
import { flowAt } from "../model/lines.js";
import { isActivity } from "../model/shapes.js";

const BORDER_REACH = 16;

/** `loose` says that the shape has no wires yet; `moving` holds the nodes that are being dragged. */
export function dropTarget(graph, data, box, { loose, moving = new Set() }) {
  const middle = centre(box);
  const host = data.attaches && (loose || data.host) ? hostAt(graph, middle, moving) : null;
  if (host) return { host, parent: host.parent, box: around(nearestOnBorder(host, middle), box) };
  if (data.shape === "pool") return { parent: null, box };
  const passes = loose && !data.host && data.inputs.length > 0 && data.outputs.length > 0;
  const wire = passes ? flowAt(graph, middle, Math.min(32, box.h / 2)) : null;
  if (wire?.from && wire.to && !moving.has(wire.from)) return { wire, parent: wire.to.parent, box };
  // A container is held by its header, and may be far larger than the one that it goes into.
  // A lane takes its size from its pool, so only the pointer matters.
  const byHeader = data.container && data.shape !== "lane";
  const grip = byHeader ? { x: box.x + 40, y: box.y + 32 } : middle;
  return { parent: graph.containerAt(grip, moving), box };
}

function hostAt(graph, point, moving) {
  const activities = graph.state.nodes.filter((node) => isActivity(node.data) && !moving.has(node));
  return least(activities, (node) => {
    const gap = distance(nearestOnBorder(node, point), point);
    return gap <= BORDER_REACH ? gap : Infinity;
  });
}
