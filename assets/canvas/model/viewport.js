// Pan and zoom.
import { select } from "d3-selection";
import { zoom, zoomIdentity } from "d3-zoom";
import { shallowReactive } from "vue";
import { centre, clamp, holds, overlap, padded } from "./geometry.js";

const [MIN_ZOOM, MAX_ZOOM] = [0.01, 3];

/** Screen pixels that are rendered beyond each side of the pane. */
const MARGIN = 240;

/** Screen pixels at the foot of the pane that the zoom buttons take, and the minimap's corner. */
const [CONTROLS, MINIMAP] = [48, { w: 184, h: 120 }];

export class Viewport {
  state = shallowReactive({
    x: 0,
    y: 0,
    k: 1,
    w: 0,
    h: 0,
    zooming: false,
    /** The space bar is down, so a drag pans. */
    grabbing: false,
    /** The part of the canvas that is rendered: what is visible, and a margin. */
    window: { x: 0, y: 0, w: 0, h: 0 },
  });
  /** What is kept fitted, or else in view, as the pane changes size, until the user moves it. */
  #fitted = null;
  #revealed = null;
  #rest;

  mount(pane) {
    this.pane = pane;
    this.target = select(pane);
    this.zoom = zoom()
      .scaleExtent([MIN_ZOOM, MAX_ZOOM])
      .filter((event) => this.#pansOrZooms(event))
      .wheelDelta((event) => -clamp(event.deltaY * (event.deltaMode ? 20 : 1), -30, 30) / 100)
      .on("zoom", ({ transform }) => this.#moved(transform));
    this.target.call(this.zoom).on("dblclick.zoom", null);
    pane.addEventListener("wheel", (event) => this.#scroll(event), { passive: false });
    this.observer = new ResizeObserver(() => this.#resized());
    this.observer.observe(pane);
    this.#resized();
  }

  unmount() {
    this.observer.disconnect();
  }

  get visible() {
    const { x, y, k, w, h } = this.state;
    return { x: -x / k, y: -y / k, w: w / k, h: h / k };
  }

  toCanvas({ clientX, clientY }) {
    const { left, top } = this.pane.getBoundingClientRect();
    const { x, y, k } = this.state;
    return { x: (clientX - left - x) / k, y: (clientY - top - y) / k };
  }

  toPane(point) {
    const { x, y, k } = this.state;
    return { x: point.x * k + x, y: point.y * k + y };
  }

  /** Stops refitting, so that nothing moves from under the pointer. */
  hold() {
    this.#fitted = null;
    this.#revealed = null;
  }

  panBy(x, y) {
    this.zoom.translateBy(this.target, x / this.state.k, y / this.state.k);
  }

  zoomTo(k) {
    this.zoom.scaleTo(this.target, k);
  }

  centreOn(point, k = this.state.k) {
    const { w, h } = this.state;
    const [x, y] = [w / 2 - point.x * k, h / 2 - point.y * k].map(Math.round);
    this.zoom.transform(this.target, zoomIdentity.translate(x, y).scale(k));
  }

  /** `measure` gives the box as it is now, or null. */
  fit(measure) {
    const box = measure();
    if (!box) return;
    const { w, h } = this.state;
    this.centreOn(centre(box), clamp(Math.min((w - 64) / box.w, (h - 104) / box.h), MIN_ZOOM, 1));
    this.#fitted = measure;
  }

  /** Pans no further than it takes to show the box, clear of what floats over the pane. */
  reveal(box) {
    const { k, w, h } = this.state;
    if (w === 0) return;
    const shown = { ...this.toPane(box), w: box.w * k, h: box.h * k };
    const clear = { x: 0, y: 0, w, h: h - CONTROLS };
    const minimap = { x: w - MINIMAP.w, y: h - MINIMAP.h, ...MINIMAP };
    const covered = this.pane.parentNode.querySelector(".nc-minimap")?.checkVisibility();
    this.#revealed = box;
    if (holds(clear, shown) && !(covered && overlap(minimap, shown))) return;
    const by = (at, size, room) => {
      const spare = clamp((room - shown[size]) / 2, 0, 48);
      return Math.max(spare - shown[at], Math.min(0, room - spare - shown[at] - shown[size]));
    };
    const x = by("x", "w", w);
    const above = shown.x + shown.w + x > minimap.x && shown.h < minimap.y;
    this.panBy(x, by("y", "h", above ? minimap.y : clear.h));
    this.#revealed = box;
  }

  #pansOrZooms(event) {
    if (event.type === "wheel") return event.ctrlKey || event.metaKey;
    if (event.type === "touchstart") return !event.target.closest(".nc-node, .nc-handle");
    return event.button === 1 || (event.button === 0 && this.state.grabbing);
  }

  #scroll(event) {
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) return;
    const unit = event.deltaMode ? -20 : -1;
    const sideways = event.shiftKey && !event.deltaX;
    const [x, y] = sideways ? [event.deltaY, 0] : [event.deltaX, event.deltaY];
    this.panBy(x * unit, y * unit);
  }

  #moved({ x, y, k }) {
    this.hold();
    if (k !== this.state.k) {
      this.state.zooming = true;
      clearTimeout(this.#rest);
      this.#rest = setTimeout(() => Object.assign(this.state, { zooming: false }), 150);
    }
    Object.assign(this.state, { x, y, k });
    this.#slideWindow();
  }

  #resized() {
    Object.assign(this.state, { w: this.pane.clientWidth, h: this.pane.clientHeight });
    if (this.#fitted) this.fit(this.#fitted);
    else if (this.#revealed) this.reveal(this.#revealed);
    this.#slideWindow();
  }

  #slideWindow() {
    const view = this.visible;
    const wanted = padded(view, MARGIN / this.state.k);
    const { window } = this.state;
    if (!holds(window, padded(view, 40)) || window.w > 1.2 * wanted.w) this.state.window = wanted;
  }
}
