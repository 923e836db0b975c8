// The minimap. It is painted when the workflow or a status changes, never during a drag.
import { computed, inject, ref, watch } from "vue";
import { drag } from "../gestures/drag.js";
import { bounds, boxStyle, centre, clamp, holds, padded } from "../model/geometry.js";
import { isBehind } from "../model/shapes.js";

const [WIDTH, HEIGHT, SHARPNESS] = [168, 104, 2];
const COLOURS = {
  running: "accent",
  waiting: "warning",
  paused: "warning",
  done: "success",
  failed: "danger",
};

export const Minimap = {
  setup() {
    const editor = inject("editor");
    const { graph, viewport } = editor;
    const canvas = ref();
    const frame = computed(() => {
      const all = bounds(graph.state.nodes.map((node) => node.base));
      if (!all) return null;
      const box = padded(all, Math.max(all.w, all.h) / 12);
      return { all, middle: centre(box), k: Math.min(WIDTH / box.w, HEIGHT / box.h, 0.15) };
    });
    const shrunk = ({ x, y, w, h }) => {
      const { middle, k } = frame.value;
      return {
        x: (x - middle.x) * k + WIDTH / 2,
        y: (y - middle.y) * k + HEIGHT / 2,
        w: w * k,
        h: h * k,
      };
    };
    const paint = () => {
      if (!canvas.value || !frame.value) return;
      const style = getComputedStyle(canvas.value);
      const colour = (name) => style.getPropertyValue(`--nc-${name}`);
      const fills = Object.fromEntries(
        Object.entries(COLOURS).map(([state, name]) => [state, colour(name)]),
      );
      const context = canvas.value.getContext("2d");
      context.reset();
      context.scale(SHARPNESS, SHARPNESS);
      for (const node of graph.state.nodes) {
        const { x, y, w, h } = shrunk(node.base);
        context.globalAlpha = isBehind(node) ? 0.18 : 0.8;
        // This grey suits both themes, so a change of theme needs no repaint.
        context.fillStyle = fills[node.status?.state] ?? "#8b92a5";
        context.fillRect(x, y, Math.max(w, 1), Math.max(h, 1));
      }
    };
    watch([frame, canvas, () => graph.state.statusVersion], paint, { flush: "post" });
    const steer = (press) => {
      const { left, top } = canvas.value.getBoundingClientRect();
      const go = ({ clientX, clientY }) => {
        const { middle, k } = frame.value;
        const [x, y] = [
          clamp(clientX - left, 0, WIDTH) - WIDTH / 2,
          clamp(clientY - top, 0, HEIGHT) - HEIGHT / 2,
        ];
        viewport.centreOn({ x: middle.x + x / k, y: middle.y + y / k });
      };
      go(press);
      drag(editor, press, { pans: false, move: (_point, event) => go(event) });
    };
    // A pan changes only the transform, which needs no repaint.
    const viewportStyle = computed(() => {
      const { x, y, w, h } = shrunk(viewport.visible);
      const size = { w: Math.round(w), h: Math.round(h) };
      return { ...boxStyle({ x: 0, y: 0, ...size }), transform: `translate(${x}px, ${y}px)` };
    });
    // In a small pane it would cover nodes, so there it shows only when some are out of view.
    const shown = computed(() => {
      const roomy = viewport.state.w >= 1000 && viewport.state.h >= 600;
      return frame.value && (roomy || !holds(viewport.visible, frame.value.all));
    });
    return { canvas, shown, viewportStyle, steer, WIDTH, HEIGHT, SHARPNESS };
  },
  template: `
    <div v-if="shown" class="nc-minimap" aria-hidden="true" @pointerdown.left.prevent="steer"
        :style="{ width: WIDTH + 'px', height: HEIGHT + 'px' }">
      <canvas ref="canvas" :width="WIDTH * SHARPNESS" :height="HEIGHT * SHARPNESS" />
      <div class="nc-minimap-viewport" :style="viewportStyle" />
    </div>`,
};
