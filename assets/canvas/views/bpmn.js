// The face of a BPMN shape: its symbol, its name and the handle from which edges are drawn.
import { computed } from "vue";
import { captionBox, isActivity, isBehind, isCollapsed, SHAPES } from "../model/shapes.js";
import { Icon } from "./icon.js";
import { Status } from "./status.js";
import { Figure, markersOf } from "./symbols.js";

/** Centres a label on its box. The file's width suited another font, so the text may spread. */
export function labelStyle({ x, y, w }) {
  const width = Math.max(90, w + 8);
  return { left: `${x + w / 2 - width / 2}px`, top: `${y}px`, width: `${width}px` };
}

export const BpmnFace = {
  components: { Figure, Icon, Status },
  props: ["node"],
  setup(props) {
    const data = computed(() => props.node.data);
    const shape = computed(() => SHAPES[data.value.shape]);
    const text = computed(() => {
      const { text, name, id } = data.value;
      // A task with no name would be an empty box.
      return text ?? name ?? (isActivity(data.value) && !isBehind(props.node) ? id : null);
    });
    const place = computed(() => {
      const { shape, at } = data.value;
      if (shape === "pool" && props.node.empty) return "nc-middle";
      if (shape === "pool" || shape === "lane")
        return at?.vertical ? "nc-band" : "nc-band nc-upright";
      return shape === "annotation" ? "nc-remark" : isBehind(props.node) ? "nc-top" : "nc-middle";
    });
    const marked = computed(() => markersOf(props.node).length > 0);
    // Long names shrink a little before they would spill out of their shape.
    const fontSize = computed(() => {
      const { w, h } = props.node;
      const room = ((w - 10) * (h - (marked.value ? 28 : 14))) / (text.value?.length || 1);
      return `${Math.max(8.5, Math.min(12, Math.sqrt(room / 0.85)))}px`;
    });
    const caption = computed(() => labelStyle(captionBox(props.node)));
    return { data, shape, text, place, marked, fontSize, caption, isBehind, isCollapsed };
  },
  template: `
    <Figure :data="data" :w="node.w" :h="node.h" :empty="node.empty" :expanded="node.expanded" />
    <div v-if="isBehind(node) && data.shape !== 'group'" class="nc-hit"
        :class="{ 'nc-vertical': data.at?.vertical }" :title="data.notes">
      <div v-if="!node.empty || data.shape === 'lane'" data-part="inside" />
    </div>
    <Icon v-if="data.marks?.icon" :name="data.marks.icon" class="nc-task-icon" />
    <div v-if="shape.caption || data.shape === 'group' && node.caption" class="nc-caption" :style="caption">
      <span v-if="text" data-part="label">{{ text }}</span>
    </div>
    <div v-else class="nc-title" :class="[place, { 'nc-marked': marked }]" :style="{ fontSize }"
        :title="data.notes ?? data.summary"><span>{{ text }}</span></div>
    <span v-if="isCollapsed(data)" class="nc-open" data-part="open" title="Look inside" />
    <span v-if="!shape.unwired" class="nc-port" data-part="port" data-side="out" data-port="main"
        title="Drag to connect, or click to add the next node" />
    <Status :node="node" />`,
};
