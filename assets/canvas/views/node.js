// The box of one node. Its face is a component of its own, which moving the box does not redraw.
import { h } from "vue";
import { isBehind, labelOf, SHAPES } from "../model/shapes.js";
import { BpmnFace } from "./bpmn.js";
import { CardFace, NoteFace } from "./card.js";

export function face(node) {
  const { shape } = node.data;
  return h(shape === "note" ? NoteFace : SHAPES[shape].ported ? CardFace : BpmnFace, { node });
}

export const NodeView = {
  props: ["node", "detail"],
  render() {
    const { id, data, status, x, y, w, h: height, selected, hint } = this.node;
    const needsFace = selected || hint || isBehind(this.node);
    const detail = this.detail === "name" && needsFace ? "full" : this.detail;
    const flag = (value) => (value ? "" : null);
    const attributes = {
      class: [
        "nc-node",
        `nc-${data.shape}`,
        { "nc-behind": isBehind(this.node), "nc-brief": detail === "name" },
      ],
      style: { left: `${x}px`, top: `${y}px`, width: `${w}px`, height: `${height}px` },
      role: "group",
      "aria-label": labelOf(data),
      "data-id": id,
      "data-state": status?.state,
      "data-hint": hint,
      "data-selected": flag(selected),
      "data-disabled": flag(data.disabled),
      "data-pinned": flag(status?.pinned),
      "data-warned": flag(status?.warning_count),
      "data-breakpoint": flag(status?.breakpoint),
    };
    return h(
      "div",
      attributes,
      detail === "full" ? [face(this.node)] : detail === "name" ? labelOf(data) : [],
    );
  },
};
