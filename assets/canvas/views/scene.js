// The workflow in three layers: containers, wires, and other nodes. Only what is near the view is
// rendered, and a crowd seen from afar is drawn as names, then as plain blocks.
import { computed, h, inject, shallowRef, watch } from "vue";
import { overlap, padded } from "../model/geometry.js";
import { reachOf } from "../model/lines.js";
import { isBehind, SHAPES } from "../model/shapes.js";
import { NodeView } from "./node.js";
import { Wire, WireLabel } from "./wire.js";

/** Zoom levels. */
const [TINY, LEGIBLE, SMALL] = [0.12, 0.3, 0.45];
/** How many rendered nodes begin a crowd and end it. The gap keeps a pan from flickering. */
const [CROWD, NO_CROWD] = [180, 130];

function detailFor(k, crowded, isBpmn) {
  if (!crowded) return k < TINY ? "block" : "full";
  if (isBpmn) return k < SMALL ? "block" : "full";
  return k < LEGIBLE ? "block" : "name";
}

export const Scene = {
  setup() {
    const { graph, viewport } = inject("editor");
    const near = shallowRef({ nodes: [], edges: [] });
    // Watching only these keeps a drag, which changes positions, from redrawing the whole scene.
    watch(
      [() => graph.state.nodes, () => viewport.state.window],
      ([nodes, window]) => {
        const reach = padded(window, 60);
        const shown = nodes.filter((node) => overlap(node, reach));
        near.value = {
          nodes: shown,
          edges: graph.state.edges.filter((edge) => overlap(reachOf(edge), window)),
          crowded: shown.length > (near.value.crowded ? NO_CROWD : CROWD),
        };
      },
      { immediate: true },
    );
    const detail = computed(() => detailFor(viewport.state.k, near.value.crowded, graph.isBpmn));
    const small = computed(() => viewport.state.k < SMALL);

    return () => {
      const { nodes, edges } = near.value;
      const plain = detail.value !== "full";
      const view = (node) => h(NodeView, { key: node.id, node, detail: detail.value });
      const rank = ({ data }) => (data.shape === "lane" ? 0 : SHAPES[data.shape].unwired ? 2 : 1);
      const behind = nodes.filter((node) => isBehind(node));
      const front = nodes.filter((node) => !isBehind(node));
      const layer = (node) => (node.data.shape === "lane" ? Math.min(node.depth, 1) : node.depth);
      behind.sort((a, b) => layer(a) - layer(b) || rank(a) - rank(b));
      front.sort((a, b) => Boolean(a.data.host) - Boolean(b.data.host));
      const labelled = plain ? [] : edges.filter(({ data }) => data.name || data.condition);
      const classes = {
        "nc-far": detail.value === "block",
        "nc-small": small.value,
        "nc-bpmn": graph.isBpmn,
      };
      return h("div", { class: ["nc-scene", classes] }, [
        h("div", behind.map(view)),
        h(
          "svg",
          { class: "nc-layer" },
          edges.map((edge) => h(Wire, { key: edge.key, edge, plain })),
        ),
        h("div", front.map(view)),
        h(
          "div",
          labelled.map((edge) => h(WireLabel, { key: edge.key, edge })),
        ),
      ]);
    };
  },
};
