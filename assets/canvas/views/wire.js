// An edge, with the marks at its ends that say what kind it is.
import { h, inject } from "vue";
import { between, distance } from "../model/geometry.js";
import { labelBox, lineOf } from "../model/lines.js";
import { ERROR, isActivity } from "../model/shapes.js";
import { labelStyle } from "./bpmn.js";

// Each lies along the x axis and ends at the origin, where the edge meets its node.
const MARKS = {
  arrow: ["M-1 0l-9-4.5v9z", "ink"],
  hollow: ["M-1 0l-10-4.5v9z", "paper"],
  open: ["M-9-4.5l8 4.5-8 4.5", ""],
  dot: ["M0 0a3.5 3.5 0 0 0-7 0a3.5 3.5 0 0 0 7 0", "paper"],
  slash: ["M-7-5l-7 10", ""],
  diamond: ["M0 0l-8-4.5-8 4.5 8 4.5z", "paper"],
};

function marksOf({ data, from }, isBpmn) {
  if (data.kind === "message") return ["dot", "hollow"];
  if (data.kind === "data") return [null, "open"];
  if (data.kind === "association") return [null, from?.data.host ? "open" : null];
  if (data.default) return ["slash", "arrow"];
  return [isBpmn && data.condition && from && isActivity(from.data) ? "diamond" : null, "arrow"];
}

function mark(name, tip, behind, setBack) {
  if (!name) return null;
  const [d, fill] = MARKS[name];
  const { x, y } = between(tip, behind, setBack / (distance(tip, behind) || 1));
  const angle = (Math.atan2(tip.y - behind.y, tip.x - behind.x) * 180) / Math.PI;
  return h("path", {
    d,
    class: ["nc-mark", fill],
    transform: `translate(${x} ${y}) rotate(${angle})`,
  });
}

export const Wire = {
  props: ["edge", "plain"],
  setup(props) {
    const { graph } = inject("editor");
    return () => {
      const { edge, plain } = props;
      const { path, points } = lineOf(edge, graph);
      if (plain) return h("path", { class: "nc-line", d: path });
      const [tail, head] = marksOf(edge, graph.isBpmn);
      const setBack = graph.isBpmn ? 0 : 5;
      const attributes = {
        class: "nc-edge",
        "data-key": edge.key,
        "data-kind": edge.data.fromPort === ERROR ? ERROR : edge.data.kind,
        "data-hint": edge.hint,
        "data-selected": edge.selected ? "" : null,
        "data-taken": edge.taken ? "" : null,
      };
      return h("g", attributes, [
        h("path", { class: "nc-grip", d: path }),
        h("path", { class: "nc-line", d: path }),
        mark(tail, points[0], points[1], setBack),
        mark(head, points.at(-1), points.at(-2), setBack),
      ]);
    };
  },
};

export const WireLabel = {
  props: ["edge"],
  setup(props) {
    const { graph } = inject("editor");
    return () => {
      const { key, data } = props.edge;
      const text = data.name ?? (graph.isBpmn ? null : data.condition);
      if (!text) return null;
      const style = labelStyle(labelBox(props.edge, graph));
      return h("div", { class: "nc-caption nc-wire-label", style, "data-key": key }, [
        h("span", { "data-part": "label", title: data.condition }, text),
      ]);
    };
  },
};
