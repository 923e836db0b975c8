// What a gesture shows while it lasts, and the handles of what is selected.
import { computed, h, inject } from "vue";
import { between, boxStyle, distance } from "../model/geometry.js";
import { lineOf } from "../model/lines.js";
import { isCollapsed, SHAPES, sidePorts } from "../model/shapes.js";
import { Icon } from "./icon.js";
import { face } from "./node.js";

const SIDES = ["n", "e", "s", "w", "nw", "ne", "se", "sw"];

function resizeHandles(node) {
  if (!node || !SHAPES[node.data.shape].min || isCollapsed(node.data)) return null;
  const handle = (sides) =>
    h("span", { class: "nc-handle", "data-part": "resize", "data-sides": sides });
  const badged = node.status?.state || node.status?.breakpoint || node.status?.tokens;
  return h(
    "div",
    { class: ["nc-resizer", badged && "nc-badged"], style: boxStyle(node), "data-id": node.id },
    SIDES.map(handle),
  );
}

function edgeHandles(edge, graph) {
  if (!edge || !graph.state.edges.includes(edge)) return null;
  const { points } = lineOf(edge, graph);
  const handle = (part, { x, y }, index) =>
    h("span", {
      class: "nc-handle nc-knob",
      style: { left: `${x}px`, top: `${y}px` },
      "data-part": part,
      "data-index": index,
    });
  const ends =
    edge.from && edge.to ? [handle("tail", points[0]), handle("head", points.at(-1))] : [];
  const line = graph.isBpmn ? points : [];
  const bends = line.slice(1, -1).map((point, i) => handle("bend", point, i + 1));
  const segments = line
    .slice(1)
    .map(
      (point, i) => distance(line[i], point) > 28 && handle("segment", between(line[i], point), i),
    );
  return h("div", { "data-key": edge.key }, [...segments.filter(Boolean), ...bends, ...ends]);
}

function ghost({ entry, box }) {
  const data = { ...entry, name: SHAPES[entry.shape].caption ? null : entry.title };
  const node = { ...box, data, ports: sidePorts(data), empty: true };
  return h("div", { class: `nc-ghost nc-${entry.shape}`, style: boxStyle(box) }, [face(node)]);
}

export const Overlay = {
  setup() {
    const editor = inject("editor");
    const { ui, selection, graph, viewport } = editor;
    const guides = ({ x, y }) => {
      const view = viewport.visible;
      const lines = [
        x != null && `M${x} ${view.y}v${view.h}`,
        y != null && `M${view.x} ${y}h${view.w}`,
      ];
      return h("path", { class: "nc-guide", d: lines.filter(Boolean).join("") });
    };
    return () =>
      h("div", { class: ["nc-overlay", { "nc-bpmn": graph.isBpmn }] }, [
        h("svg", { class: "nc-layer" }, [
          ui.guides && guides(ui.guides),
          ui.wire &&
            h("path", { class: ["nc-draft", { "nc-refused": ui.wire.reason }], d: ui.wire.path }),
        ]),
        ui.marquee && h("div", { class: "nc-marquee", style: boxStyle(ui.marquee) }),
        ui.ghost && ghost(ui.ghost),
        editor.editable && !ui.marquee && resizeHandles(selection.node),
        editor.editable && !ui.wire && edgeHandles(selection.edge, graph),
      ]);
  },
};

/** Says why the wire being drawn would be refused, before it is dropped. */
export const Refusal = {
  components: { Icon },
  setup() {
    const { ui, viewport } = inject("editor");
    const style = computed(() => {
      const { x, y } = viewport.toPane(ui.wire.point);
      return { left: `${Math.min(x + 12, viewport.state.w - 300)}px`, top: `${y + 24}px` };
    });
    return { ui, style };
  },
  template: `
    <div v-if="ui.wire?.reason" class="nc-refusal" :style="style">
      <Icon name="block" /><span>{{ ui.wire.reason }}</span>
    </div>`,
};
