// Pan and zoom.
import { select } from "d3-selection";
import { zoom, zoomIdentity } from "d3-zoom";
import { shallowReactive } from "vue";
import { centre, clamp, holds, padded } from "./geometry.js";

const [MIN_ZOOM, MAX_ZOOM] = [0.01, 3];

/** Screen pixels that are rendered beyond each side of the pane. */
const MARGIN = 240;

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
  /** A box that is kept fitted as the pane changes size, until the user moves the view. */
  #fitted = null;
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

  fit(box) {
    if (!box) return;
    const { w, h } = this.state;
    this.centreOn(centre(box), clamp(Math.min((w - 64) / box.w, (h - 104) / box.h), MIN_ZOOM, 1));
    this.#fitted = box;
  }

  /** Pans no further than it takes to show the box. */
  reveal(box) {
    const { k } = this.state;
    const view = this.visible;
    if (holds(view, box) || view.w === 0) return;
    const wanted = padded(box, 48 / k);
    const by = (at, size) =>
      Math.max(
        view[at] - wanted[at],
        Math.min(0, view[at] + view[size] - wanted[at] - wanted[size]),
      );
    this.panBy(by("x", "w") * k, by("y", "h") * k);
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
    this.fit(this.#fitted);
    this.#slideWindow();
  }

  #slideWindow() {
    const view = this.visible;
    const wanted = padded(view, MARGIN / this.state.k);
    const { window } = this.state;
    if (!holds(window, padded(view, 40)) || window.w > 1.2 * wanted.w) this.state.window = wanted;
  }
}
