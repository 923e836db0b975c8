import { shallowReactive } from "vue";
import { withDependants } from "./graph.js";

/** The selected nodes and edges. The server is notified when a gesture ends. */
export class Selection {
  state = shallowReactive({ items: [] });
  #sent = JSON.stringify({ nodes: [], edges: [] });

  constructor(emit) {
    this.emit = emit;
  }

  get nodes() {
    return this.state.items.filter((item) => item.id);
  }

  get edges() {
    return this.state.items.filter((item) => item.key);
  }

  /** The selected node, if it is all that is selected. */
  get node() {
    return this.state.items.length === 1 ? this.nodes[0] : undefined;
  }

  get edge() {
    return this.state.items.length === 1 ? this.edges[0] : undefined;
  }

  /** The selected nodes that no other selected node carries along. */
  get roots() {
    const carried = withDependants(this.nodes.flatMap((n) => [...n.children, ...n.boundaryEvents]));
    return this.nodes.filter((node) => !carried.has(node));
  }

  set(items) {
    const chosen = new Set(items);
    for (const item of this.state.items) if (!chosen.has(item)) item.selected = false;
    for (const item of chosen) item.selected = true;
    this.state.items = [...chosen];
  }

  toggle(item) {
    const { items } = this.state;
    this.set(item.selected ? items.filter((other) => other !== item) : [...items, item]);
  }

  choose(items) {
    this.set(items);
    this.notifyServer();
  }

  notifyServer({ known = false } = {}) {
    const ids = { nodes: this.nodes.map(({ id }) => id), edges: this.edges.map(({ key }) => key) };
    const text = JSON.stringify(ids);
    if (text !== this.#sent && !known) this.emit("selection", ids);
    this.#sent = text;
  }
}
