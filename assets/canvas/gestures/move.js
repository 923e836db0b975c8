// Dragging nodes.
import { arrangement, grow, makeRoom, shift } from "../model/arrangement.js";
import { boxOf } from "../model/geometry.js";
import { withDependants } from "../model/graph.js";
import { drag } from "./drag.js";
import { dropTarget } from "./drop-target.js";
import { snapper } from "./snap.js";

export function moveNodes(editor, press, pressed) {
  const { graph, selection, viewport } = editor;
  const adds = press.shiftKey || press.ctrlKey || press.metaKey;
  const origin = viewport.toCanvas(press);
  const wasSelected = pressed.selected;
  if (!wasSelected) selection.set(adds ? [...selection.state.items, pressed] : [pressed]);
  let roots, moving, starts, snap, lead, target;

  const start = () => {
    // A lane has no place but in its pool.
    const carrier = (node) =>
      node.data.shape === "lane" && node.parent ? carrier(node.parent) : node;
    roots = [...new Set(selection.roots.map(carrier))];
    moving = withDependants(roots);
    lead = roots.find((root) => withDependants([root]).has(pressed)) ?? pressed;
    starts = new Map([...moving].map((node) => [node, boxOf(node)]));
    snap = snapper(editor, moving);
  };
  const move = (point, event) => {
    const from = starts.get(lead);
    const free = { ...from, x: from.x + point.x - origin.x, y: from.y + point.y - origin.y };
    const alone = roots.length === 1;
    const data = alone ? lead.data : { ...lead.data, attaches: false };
    const loose = alone && !lead.edges.some((edge) => edge.data.kind === "flow");
    target = dropTarget(graph, data, snap(free, event), { loose, moving });
    const [x, y] = [target.box.x - from.x, target.box.y - from.y];
    for (const [node, box] of starts) Object.assign(node, { x: box.x + x, y: box.y + y });
    editor.hint([target.host ?? target.wire ?? (target.parent !== lead.parent && target.parent)]);
  };
  const click = () => {
    if (!adds) selection.set([pressed]);
    else if (wasSelected) selection.toggle(pressed);
  };
  const drop = () => land(editor, roots, lead, target);
  drag(editor, press, editor.editable ? { start, move, drop, click } : { click });
}

function land(editor, roots, lead, { parent, host, wire }) {
  const { graph } = editor;
  if (roots.some((node) => node.data.host && (node !== lead || !host))) {
    graph.settle();
    editor.notify("A boundary event stays on the border of a task or sub-process.", "refused");
    return;
  }
  if (wire) shift([lead], makeRoom(graph, wire, lead).x - lead.x, 0);
  const travels = (node) => node.parent === lead.parent && node.data.shape !== "pool";
  const rehomed = parent !== lead.parent || host?.id !== (lead.data.host ?? undefined);
  const movers = rehomed ? roots.filter(travels) : [];
  const parents = new Map(
    movers.flatMap((n) => [n, ...n.boundaryEvents]).map((node) => [node, parent]),
  );
  for (const node of roots) {
    if (!host && node.data.shape !== "group")
      grow(parents.has(node) ? parent : node.parent, [node]);
  }
  const edits = [arrangement(graph, parents)];
  if (movers.length) {
    const ids = movers.map((node) => node.id);
    edits.push({ op: "reparent", ids, parent: parent?.id, attached_to: host?.id });
  }
  if (host) edits.push({ op: "retype", id: lead.id, type: lead.data.attaches });
  if (wire) edits.push({ op: "insert", id: lead.id, key: wire.key });
  editor.apply(...edits);
}
