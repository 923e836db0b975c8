// Automatic layout of cards by ELK, which is fetched and started only when it is first needed.
import ELK from "elkjs/lib/elk-api.js";
import { ERROR, paddingOf, portPoint, SHAPES } from "./shapes.js";

const GRID = 16;
const OPTIONS = {
  "elk.algorithm": "layered",
  "elk.direction": "RIGHT",
  "elk.spacing.nodeNode": 64,
  "elk.spacing.componentComponent": 64,
  "elk.spacing.edgeNode": 32,
  "elk.layered.spacing.nodeNodeBetweenLayers": 80,
  "elk.layered.cycleBreaking.strategy": "DEPTH_FIRST",
  "elk.layered.nodePlacement.bk.fixedAlignment": "LEFTUP",
  "elk.edgeRouting": "POLYLINE",
};

let engine;

/** A placement for every node, by id. */
export async function layOut(graph) {
  const nodes = [...graph.nodes.values()].filter((node) => !node.parent);
  engine ??= new ELK({ workerUrl: new URL("elk-worker.js", import.meta.url).href });
  const ids = new Map();
  const result = await engine.layout({
    id: "root",
    ...contents(nodes, ids, { left: 0, top: 0, right: 0, bottom: 0 }),
  });
  const nodeOf = new Map([...ids].map(([node, id]) => [id, node]));
  const placements = [];
  const snap = (value) => Math.round(value / (GRID / 2)) * (GRID / 2);
  const collect = (box) => {
    const { id, data } = nodeOf.get(box.id);
    const size = data.shape === "card" ? {} : { width: snap(box.width), height: snap(box.height) };
    placements.push([id, { x: snap(box.x), y: snap(box.y), ...size }]);
    for (const child of box.children ?? []) collect(child);
  };
  for (const box of result.children) collect(box);
  return Object.fromEntries(placements);
}

function contents(nodes, ids, { left, top, right, bottom }) {
  const siblings = new Set(nodes);
  for (const node of nodes) ids.set(node, `n${ids.size}`);
  const edges = nodes.flatMap((node) =>
    node.edges.filter((edge) => edge.from === node && edge.to !== node && siblings.has(edge.to)),
  );
  const portId = (node, side, name) => `${ids.get(node)} ${side} ${name}`;
  const portsOf = (node) => {
    const ports = new Map();
    const add = (side, name) => {
      const y = name === ERROR ? node.h + 32 : portPoint(node, side, name).y - node.y;
      const layoutOptions = { "elk.port.side": side === "in" ? "WEST" : "EAST" };
      const id = portId(node, side, name);
      ports.set(id, { id, x: side === "in" ? 0 : node.w, y, layoutOptions });
    };
    for (const { from, to, data } of node.edges) {
      if (from === node) add("out", data.fromPort);
      if (to === node) add("in", data.toPort);
    }
    return [...ports.values()];
  };
  const child = (node) => {
    const inner = node.empty ? {} : contents(node.children, ids, paddingOf(node.data));
    const { min } = SHAPES[node.data.shape];
    const layoutOptions = {
      ...inner.layoutOptions,
      "elk.portConstraints": "FIXED_POS",
      ...(inner.children && {
        "elk.nodeSize.constraints": "MINIMUM_SIZE",
        "elk.nodeSize.minimum": `(${min?.w ?? node.w},${min?.h ?? node.h})`,
      }),
    };
    const size = inner.children ? {} : { width: node.w, height: node.h };
    return { ...inner, ...size, id: ids.get(node), ports: portsOf(node), layoutOptions };
  };
  return {
    children: nodes.map(child),
    edges: edges.map(({ from, to, data }, index) => ({
      id: `${ids.get(from)} edge ${index}`,
      sources: [portId(from, "out", data.fromPort)],
      targets: [portId(to, "in", data.toPort)],
    })),
    layoutOptions: {
      ...OPTIONS,
      "elk.padding": `[top=${top},left=${left},bottom=${bottom},right=${right}]`,
    },
  };
}
