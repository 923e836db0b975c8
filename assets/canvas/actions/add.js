// Adding nodes and wires, at a drop or by choosing from a list.
import { dropTarget } from "../gestures/drop-target.js";
import { snapper } from "../gestures/snap.js";
import {
  arrangement,
  freeSpot,
  gapOf,
  grow,
  laneFamily,
  makeRoom,
  placement,
  roomFor,
} from "../model/arrangement.js";
import {
  around,
  bottom,
  boxOf,
  centre,
  halfway,
  holds,
  least,
  overlap,
  padded,
  right,
} from "../model/geometry.js";
import { lineOf } from "../model/lines.js";
import { BAND, ERROR, HEADER, isActivity, labelOf, MAIN, SHAPES, sizeOf } from "../model/shapes.js";

const onward = (data) => data.outputs.filter((port) => port !== ERROR);

export function addNode(editor, entry, { box, parent, host, wire, after, before }) {
  const { graph } = editor;
  const refusal = whyNotThere(entry, parent, host);
  if (refusal) return editor.notify(refusal, "refused");
  let [data, placed] = [entry, wire ? makeRoom(graph, wire, box) : box];
  const enclosed = entry.shape === "pool" ? enclosedBy(graph, box) : [];
  if (enclosed.length) placed = poolAround(entry, enclosed);
  else if (entry.container && entry.shape !== "lane" && !wire)
    placed = freeSpot(graph, box, parent);
  if (entry.shape === "lane") [data, placed] = newLane(entry, parent, box && centre(box));
  else if (!host && entry.shape !== "group") grow(parent, [placed]);
  const port = (end) => end && { node: end.node.id, port: end.port };
  editor.focus();
  editor.apply(arrangement(graph), {
    op: "add_node",
    type: host ? entry.attaches : entry.type,
    params: entry.params,
    at: placement(placed, parent, data),
    parent: parent?.id,
    attached_to: host?.id,
    after: port(after),
    before: port(before),
    into: wire?.key,
    around: enclosed.map((node) => node.id),
  });
}

function whyNotThere(entry, parent, host) {
  if (entry.shape === "lane" && parent?.data.shape !== "pool") return "Drop a lane on a pool.";
  if (entry.needsHost && !host)
    return "Drop a boundary event on the border of a task or sub-process.";
  return null;
}

/** A pool dropped on a process that has none takes in all of it. */
function enclosedBy(graph, box) {
  const free = graph.state.nodes.filter(({ parent, data }) => !parent && data.shape !== "pool");
  return free.some((node) => overlap(node, box)) ? free : [];
}

function poolAround(entry, nodes) {
  const room = padded(roomFor({ data: entry }, nodes), 30);
  return { ...room, w: Math.max(room.w, SHAPES.pool.w) };
}

/**
 * The first lane fills its pool, and a later one is added at the far side. One that is dropped on
 * a lane's name goes inside that lane.
 */
function newLane(entry, pool, point) {
  const vertical = Boolean(pool.data.at.vertical);
  const [along, length, across, breadth] = vertical ? ["y", "h", "x", "w"] : ["x", "w", "y", "h"];
  const lanes = laneFamily(pool);
  const named = point && lanes.find((lane) => holds({ ...boxOf(lane), [length]: BAND }, point));
  const outer = named ?? pool;
  const box = { ...boxOf(outer), [along]: outer[along] + BAND, [length]: outer[length] - BAND };
  const inner = lanes.filter((lane) => lane !== outer && holds(padded(box, 1), lane));
  if (named && inner.length > 0) {
    // The outer lane keeps its size, so the last one in it gives up half of its own.
    const last = least(inner, (lane) => -lane[across]);
    const [end, half] = [last[across] + last[breadth], last[breadth] / 2];
    for (const lane of inner) if (lane[across] + lane[breadth] > end - 1) lane[breadth] -= half;
    Object.assign(box, { [across]: end - half, [breadth]: half });
  } else if (!named && lanes.length > 0) {
    Object.assign(box, { [across]: pool[across] + pool[breadth], [breadth]: SHAPES.lane.h });
    pool[breadth] += SHAPES.lane.h;
  }
  return [{ ...entry, at: { vertical } }, box];
}

/** Into a selected container that is empty, else wired after the selection, else in the middle. */
export function addBesideSelection(editor, entry, point = centre(editor.viewport.visible)) {
  const { graph, selection } = editor;
  const { node } = selection;
  const size = sizeOf(entry);
  if (node && entry.needsHost && isActivity(node.data)) {
    const spot = { x: right(node) - 20 - 40 * node.boundaryEvents.length, y: bottom(node) };
    return addNode(editor, entry, { box: around(spot, size), parent: node.parent, host: node });
  }
  if (node && entry.shape === "lane") {
    const pool = [node, ...laneFamily(node)].find(({ data }) => data.shape === "pool");
    return addNode(editor, entry, { parent: pool });
  }
  if (node?.data.shape === "container" && !graph.state.nodes.some((n) => n.parent === node)) {
    const box = { ...size, x: node.x + 32, y: node.y + HEADER + 32 };
    return addNode(editor, entry, { box, parent: node });
  }
  if (node && onward(node.data).length && entry.inputs.length) {
    const used = node.edges.filter((edge) => edge.from === node).map((edge) => edge.data.fromPort);
    const port = onward(node.data).find((name) => !used.includes(name));
    return addLinked(editor, entry, { after: { node, port } });
  }
  const parent = entry.shape === "pool" ? null : graph.containerAt(point);
  const box = snapper(editor)(around(point, size));
  addNode(editor, entry, { box: entry.container ? box : freeSpot(graph, box, parent), parent });
}

function addLinked(editor, entry, { point, after, before }) {
  const { graph } = editor;
  const { node, port } = after ?? before;
  const size = sizeOf(entry);
  const lift = graph.isBpmn ? size.h / 2 : HEADER / 2;
  // An MWL port has one next step, so a new one goes in between.
  const isTaken = ({ from, data }) =>
    from === node && data.fromPort === (port ?? onward(node.data)[0]);
  const wire = after && graph.state.dialect === "mwl" && node.edges.find(isTaken);
  if (wire)
    return addNode(editor, entry, {
      box: { ...size, x: right(node), y: wire.to.y },
      parent: node.parent,
      wire,
    });
  if (point) {
    const box = snapper(editor)({ ...size, x: point.x - (after ? 0 : size.w), y: point.y - lift });
    return addNode(editor, entry, { box, parent: node.parent, after, before });
  }
  const x = after ? right(node) + gapOf(graph) : node.x - gapOf(graph) - size.w;
  const drop = port === ERROR || node.data.host ? node.h + 48 : 0;
  const y = (graph.isBpmn ? centre(node).y - lift : node.y) + drop;
  const box = freeSpot(graph, { ...size, x, y }, node.parent);
  addNode(editor, entry, { box, parent: node.parent, after, before });
}

/** Offers the node types that fit: `after` or `before` a port, in a `wire`, or just at a `point`. */
export function addFromPicker(editor, { point, after, before, wire }) {
  const { graph, ui } = editor;
  if (!editor.editable) return;
  const aside = (entry) => ["data_object", "data_store", "annotation"].includes(entry.shape);
  const fits = (entry) =>
    (!(after || wire) || entry.inputs.length > 0 || (after && aside(entry))) &&
    (!(before || wire) || onward(entry).length > 0);
  const end = after ?? before;
  const beside = end && { x: after ? right(end.node) + 24 : end.node.x, y: end.node.y };
  const at = point ?? beside ?? halfway(lineOf(wire, graph).points);
  const choose = (entry) => {
    if (end) return addLinked(editor, entry, { point, after, before });
    const box = snapper(editor)(around(at, sizeOf(entry)));
    const target = wire
      ? { box, wire, parent: wire.to.parent }
      : dropTarget(graph, entry, box, { loose: true });
    addNode(editor, entry, target);
  };
  const hint = after ? "What happens next?" : before ? "What comes before?" : "Search nodes";
  ui.picker = { point: at, hint, entries: graph.state.palette.filter(fits), choose };
}

export function addFromKeyboard(editor) {
  const { graph, selection, ui, spot } = editor;
  if (selection.edge?.data.kind === "flow") return addFromPicker(editor, { wire: selection.edge });
  const { node } = selection;
  ui.picker = {
    point: node ? { x: right(node) + 24, y: node.y } : spot,
    hint: "Search nodes",
    entries: graph.state.palette,
    choose: (entry) => addBesideSelection(editor, entry, spot),
  };
}

/** Draws a wire without the mouse, from a list of the nodes that it could lead to. */
export function connectFromPicker(editor, node) {
  const { graph, ui } = editor;
  const targets = graph.state.nodes.filter((other) => {
    const wirable = other !== node && !SHAPES[other.data.shape].unwired;
    return wirable && (graph.isBpmn || (other.parent === node.parent && other.data.inputs.length));
  });
  const ports = graph.isBpmn ? [MAIN] : node.data.outputs;
  const entries = ports.flatMap((port) =>
    targets.map(({ data }) => ({
      ...data,
      title: labelOf(data),
      description: data.title,
      category: port === MAIN ? "Wire to" : `Wire “${port}” to`,
      port,
    })),
  );
  ui.picker = {
    point: { x: right(node) + 24, y: node.y },
    hint: `Wire “${labelOf(node.data)}” to…`,
    entries,
    choose: ({ id, port }) =>
      editor.apply({ op: "connect", from_node: node.id, from_port: port, to_node: id }),
  };
}

export function retypeFromPicker(editor, node) {
  const { shape, host } = node.data;
  const fits = (entry) => entry.shape === shape && Boolean(entry.needsHost) === Boolean(host);
  // What an entry does not say it does not have, so that a timer can become a plain event.
  const plain = { triggers: [], triggered_by_event: false };
  editor.ui.picker = {
    point: { x: right(node) + 24, y: node.y },
    hint: "Change to…",
    entries: editor.graph.state.palette.filter(fits),
    choose: ({ type, params }) =>
      editor.apply({ op: "retype", id: node.id, type, params: { ...plain, ...params } }),
  };
}
