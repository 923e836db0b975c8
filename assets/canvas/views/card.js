// The faces of cards, containers and notes.
import { computed, inject } from "vue";
import { ERROR, labelOf, MAIN } from "../model/shapes.js";
import { Icon, tint } from "./icon.js";
import { Status } from "./status.js";

export const CardFace = {
  components: { Icon, Status },
  props: ["node"],
  setup(props) {
    const { graph } = inject("editor");
    const data = computed(() => props.node.data);
    const isShared = (port) =>
      props.node.ports.some((other) => other !== port && other.y === port.y);
    const colour = computed(() => tint(graph, data.value.category));
    return { data, colour, isShared, labelOf, ERROR, MAIN };
  },
  template: `
    <div v-if="data.container" class="nc-inside" data-part="inside">
      <span v-if="node.empty">Drag nodes in here</span>
    </div>
    <div class="nc-header" :style="colour" :title="data.notes">
      <span class="nc-tile"><Icon :name="data.icon" /></span>
      <span class="nc-words">
        <span class="nc-name" :title="labelOf(data)">{{ labelOf(data) }}</span>
        <span class="nc-summary" :title="data.summary">{{ data.summary || data.title }}</span>
      </span>
    </div>
    <template v-for="port in node.ports" :key="port.side + port.name">
      <span v-if="port.name !== MAIN" class="nc-port-name" :title="port.name"
          :class="['nc-' + port.side, { 'nc-shared': isShared(port) }]"
          :style="{ top: port.y + 'px' }">{{ port.name }}</span>
      <span class="nc-port" data-part="port" :data-side="port.side" :data-port="port.name"
          :style="{ top: port.y + 'px' }" />
    </template>
    <span v-if="data.outputs.includes(ERROR)" class="nc-port nc-error-port"
        :class="{ 'nc-wired': node.catches }" data-part="port" data-side="out" data-port="error"
        title="Where a failure goes" />
    <Status :node="node" />`,
};

export const NoteFace = {
  props: ["node"],
  template: `
    <div class="nc-prose" :class="{ 'nc-unwritten': !node.data.text }"
      >{{ node.data.text || "Double-click to write" }}</div>`,
};
