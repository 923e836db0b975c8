// Drawing a wire from a port, or moving one end of a wire.
import { addFromPicker } from "../actions/add.js";
import { curve, rounded } from "../model/curves.js";
import { centre, distance, least, padded } from "../model/geometry.js";
import { isInside } from "../model/graph.js";
import { ERROR, portPoint, SHAPES } from "../model/shapes.js";
import { docked, newRoute } from "../model/waypoints.js";
import { drag } from "./drag.js";

/** `fixed` is the end that stays: {node, side, port}. `edge` is the wire being moved, if any. */
export function drawWire(editor, press, fixed, edge) {
  const { graph, ui } = editor;
  const forward = fixed.side === "out";
  const reasons = new Map();
  let [loose, hasLeft] = [null, false];

  const edit = () => {
    const [from, to] = forward ? [fixed, loose] : [loose, fixed];
    return {
      ...(edge ? { op: "reconnect", key: edge.key } : { op: "connect" }),
      from_node: from.node.id,
      from_port: from.port,
      to_node: to.node.id,
      to_port: to.port,
    };
  };
  const show = (point) => {
    const key = loose && JSON.stringify(edit());
    if (key && !reasons.has(key)) {
      reasons.set(key, null);
      editor.whyNot(edit()).then((reason) => {
        reasons.set(key, reason);
        if (ui.wire) show(ui.wire.point);
      });
    }
    const reason = reasons.get(key);
    ui.wire = { path: preview(graph, fixed, loose, point), point, reason, edge };
    editor.hint([loose?.node], reason ? "refused" : "target");
  };
  const move = (point) => {
    loose = endAt(editor, point, fixed);
    hasLeft ||= loose?.node !== fixed.node;
    if (!hasLeft) loose = null;
    show(point);
  };
  const link = { [forward ? "after" : "before"]: fixed };
  const drop = (point, event) => {
    if (loose) editor.apply(edit());
    else if (!edge && hasLeft && editor.viewport.pane.contains(event.target)) {
      addFromPicker(editor, { point, ...link });
    }
  };
  drag(editor, press, {
    move,
    drop,
    click: () => edge || addFromPicker(editor, link),
    end: () => Object.assign(ui, { wire: null }),
  });
}

function endAt({ graph }, point, fixed) {
  const wirable = (node) => !SHAPES[node.data.shape].unwired && !isInside(fixed.node, node);
  const hits = graph.state.nodes.filter((node) => {
    const { x, y, w, h } = padded(node, 12);
    return point.x >= x && point.x <= x + w && point.y >= y && point.y <= y + h && wirable(node);
  });
  const node = least(hits, ({ w, h }) => w * h);
  if (!node) return null;
  const side = fixed.side === "out" ? "in" : "out";
  const names = node.ports.filter((port) => port.side === side).map((port) => port.name);
  const gap = (name) => distance(portPoint(node, side, name), point);
  if (side === "out" && !graph.isBpmn && node.data.outputs.includes(ERROR) && gap(ERROR) < 16) {
    return { node, side, port: ERROR };
  }
  // Away from the ports the server chooses: the first output, or the first free input.
  const port = least(names, (name) => (gap(name) < 64 ? gap(name) : Infinity)) ?? undefined;
  return { node, side, port };
}

function preview(graph, fixed, loose, point) {
  const order = (pair) => (fixed.side === "out" ? pair : pair.toReversed());
  if (graph.isBpmn) {
    const free = docked([centre(fixed.node), point], fixed.node);
    return rounded(loose ? newRoute(...order([fixed.node, loose.node]), "flow") : free, 5);
  }
  const at = ({ node, side, port }) =>
    portPoint(node, side, port ?? node.ports.find((each) => each.side === side)?.name);
  return curve(...order([at(fixed), loose ? at(loose) : point])).path;
}
