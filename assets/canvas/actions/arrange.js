// Commands that move nodes, lay them out, or move the selection among them.
import { gridOf } from "../gestures/snap.js";
import { arrangement, grow, reshape, roomFor, shift } from "../model/arrangement.js";
import { around, bounds, centre, distance, least, padded } from "../model/geometry.js";
import { layOut } from "../model/layout.js";
import { isCollapsed, SHAPES } from "../model/shapes.js";

const WAYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function walk(editor, key) {
  const { graph, selection, viewport } = editor;
  const [x, y] = WAYS[key];
  const current = selection.nodes.at(-1);
  const here = centre(current ?? viewport.visible);
  const next = least(graph.state.nodes, (node) => {
    const there = centre(node);
    if (!current) return distance(here, there);
    const ahead = (there.x - here.x) * x + (there.y - here.y) * y;
    const aside = Math.abs((there.x - here.x) * y + (there.y - here.y) * x);
    return ahead > 1 ? ahead + 2 * aside : Infinity;
  });
  if (!next) return;
  selection.choose([next]);
  editor.reveal([next]);
}

export function nudge(editor, key) {
  const { graph, selection } = editor;
  const [x, y] = WAYS[key].map((unit) => unit * gridOf(graph));
  const nodes = selection.roots.filter(({ data }) => !data.host && data.shape !== "lane");
  shift(nodes, x, y);
  for (const node of nodes) grow(node.parent, [node]);
  editor.apply(arrangement(graph));
}

export async function layOutAll(editor) {
  const { graph } = editor;
  await editor.whileLayingOut(async () => {
    // ELK knows nothing of pools and lanes, and runs out of stack on a very long chain.
    const nodes = graph.isBpmn ? null : await layOut(graph).catch(() => null);
    await (nodes ? editor.apply({ op: "arrange", nodes }) : editor.change({ ask: "lay_out" }));
  });
  editor.fit();
}

/** Collapses or expands a sub-process about its centre. Its neighbours give way as it grows. */
export function toggleCollapsed(editor, node) {
  const { graph } = editor;
  const collapsed = !isCollapsed(node.data);
  const middle = centre(node);
  const room = roomFor(node, node.children);
  const size = collapsed ? SHAPES.task : room ? padded(room, 20) : SHAPES.subprocess;
  const box = around(middle, size);
  if (!collapsed) {
    const inner = room ? centre(room) : middle;
    shift(
      node.children.filter(({ data }) => !data.host),
      middle.x - inner.x,
      middle.y - inner.y,
    );
    const others = graph.state.nodes.filter(
      (other) =>
        other !== node &&
        other.parent === node.parent &&
        !other.data.host &&
        other.data.shape !== "lane",
    );
    for (const other of others) {
      const way = (axis, size) => {
        const gap = centre(other)[axis] - middle[axis];
        return Math.abs(gap) < node[size] / 2 ? 0 : (Math.sign(gap) * (box[size] - node[size])) / 2;
      };
      shift([other], way("x", "w"), way("y", "h"));
    }
    grow(node.parent, [bounds([box, ...others])]);
  }
  reshape(node, box);
  const edit = arrangement(graph, new Map([[node, node.parent]]));
  edit.nodes[node.id].collapsed = collapsed;
  for (const edge of node.edges) edit.edges[edge.key] = null;
  editor.apply(edit);
}
