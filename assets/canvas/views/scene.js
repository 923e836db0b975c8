// The flow in three layers: containers, wires, and the other nodes. Only what is near the view is
// rendered, and a crowd seen from afar is drawn as plain blocks.
import { computed, h, inject, shallowRef, watch } from "vue";
import { overlap, padded } from "../model/geometry.js";
import { reachOf } from "../model/lines.js";
import { isBehind, SHAPES } from "../model/shapes.js";
import { NodeView } from "./node.js";
import { Wire, WireLabel } from "./wire.js";

const [TINY, SMALL, CROWD] = [0.2, 0.45, 150];

export const Scene = {
  setup() {
    const { graph, viewport } = inject("editor");
    const near = shallowRef({ nodes: [], edges: [] });
    // Watching only these keeps a drag, which changes positions, from redrawing the whole scene.
    watch(
      [() => graph.state.nodes, () => viewport.state.window],
      ([nodes, window]) => {
        near.value = {
          nodes: nodes.filter((node) => node.selected || overlap(padded(node, 100), window)),
          edges: graph.state.edges.filter((edge) => overlap(reachOf(edge), window)),
        };
      },
      { immediate: true },
    );
    const far = computed(() => viewport.state.k < (near.value.nodes.length > CROWD ? SMALL : TINY));
    const small = computed(() => viewport.state.k < SMALL);

    return () => {
      const { nodes, edges } = near.value;
      const view = (node) => h(NodeView, { key: node.id, node, far: far.value });
      const rank = ({ data }) => (data.shape === "lane" ? 0 : SHAPES[data.shape].unwired ? 2 : 1);
      const behind = nodes.filter((node) => isBehind(node.data));
      const front = nodes.filter((node) => !isBehind(node.data));
      const layer = (node) => (node.data.shape === "lane" ? Math.min(node.depth, 1) : node.depth);
      behind.sort((a, b) => layer(a) - layer(b) || rank(a) - rank(b));
      front.sort((a, b) => Boolean(a.data.host) - Boolean(b.data.host));
      const labelled = far.value ? [] : edges.filter(({ data }) => data.name || data.condition);
      const classes = { "nc-far": far.value, "nc-small": small.value, "nc-bpmn": graph.isBpmn };
      return h("div", { class: ["nc-scene", classes] }, [
        h("div", behind.map(view)),
        h(
          "svg",
          { class: "nc-layer" },
          edges.map((edge) => h(Wire, { key: edge.key, edge, far: far.value })),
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
