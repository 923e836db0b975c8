// One canvas: the graph, the view of it, the selection, and the connection to the server.
import { shallowReactive } from "vue";
import { bounds, centre, holds } from "./model/geometry.js";
import { Graph } from "./model/graph.js";
import { layOut } from "./model/layout.js";
import { Selection } from "./model/selection.js";
import { ServerRpc } from "./model/server-rpc.js";
import { Viewport } from "./model/viewport.js";

/** Chips and captions hang below their nodes. */
function extent(nodes) {
  const all = bounds(nodes);
  return all && { ...all, h: all.h + 28 };
}

export class Editor {
  graph = new Graph();
  viewport = new Viewport();
  /** What is shown besides the workflow, each null when it is not. */
  ui = shallowReactive({
    notice: null,
    busy: null,
    picker: null,
    menu: null,
    typing: null,
    /** Ends the current drag. */
    cancelDrag: null,
    marquee: null,
    guides: null,
    wire: null,
    ghost: null,
  });
  /** The last pointer event over the pane. */
  pointer = null;
  #noticeTimer;
  #hinted = [];

  constructor(props, emit) {
    this.props = props;
    this.emit = emit;
    this.server = new ServerRpc(emit);
    this.selection = new Selection(emit);
  }

  get editable() {
    return !this.props.readOnly;
  }

  /** Where something goes when nothing says where: under the pointer, or in the middle. */
  get spot() {
    const { viewport, pointer } = this;
    const point = pointer && viewport.toCanvas(pointer);
    return point && holds(viewport.visible, point) ? point : centre(viewport.visible);
  }

  load(patch) {
    this.graph.clear();
    this.patch(patch);
    this.fit();
  }

  patch(patch) {
    const { graph, selection } = this;
    graph.patch(patch);
    const current = (item) => item === (graph.nodes.get(item.id) ?? graph.edges.get(item.key));
    const { items } = selection.state;
    if (!items.every(current)) selection.choose(items.filter(current));
    if (patch.nodes.some((data) => !data.at) && !this.ui.busy) this.#placeUnplaced();
  }

  async #placeUnplaced() {
    await this.whileLayingOut(async () => {
      await this.server.ask({ ask: "assume", placements: await layOut(this.graph) });
    });
    this.fit();
  }

  async whileLayingOut(work) {
    this.ui.busy = "Laying out…";
    try {
      await work();
    } catch (error) {
      this.notify(`The automatic layout failed: ${error.message ?? error}`, "refused");
    } finally {
      this.ui.busy = null;
    }
  }

  /** Makes the edits as one undo step. */
  apply(...edits) {
    return this.change({ ask: "apply", batch: { edits } });
  }

  /** Asks for a change, reports how it went and selects what it created. */
  async change(request) {
    const answer = await this.server.ask(request);
    if (!this.ui.cancelDrag) this.graph.settle();
    if (answer.refused) this.notify(answer.refused, "refused");
    if (answer.notices?.length) this.notify(answer.notices.join(" "));
    const created = (answer.created ?? []).map((id) => this.graph.nodes.get(id)).filter(Boolean);
    if (created.length) {
      this.selection.choose(created);
      this.reveal(created);
    }
    return answer;
  }

  async whyNot(...edits) {
    return (await this.server.ask({ ask: "probe", batch: { edits } })).reason;
  }

  notify(text, kind = "info") {
    this.ui.notice = { text, kind };
    clearTimeout(this.#noticeTimer);
    this.#noticeTimer = setTimeout(() => Object.assign(this.ui, { notice: null }), 6000);
  }

  /** Marks the nodes and edges that a drop would act on, and no others. */
  hint(items, kind = "target") {
    for (const item of this.#hinted) if (!items.includes(item)) item.hint = null;
    this.#hinted = items.filter(Boolean);
    for (const item of this.#hinted) item.hint = kind;
  }

  fit() {
    this.viewport.fit(() => extent(this.graph.state.nodes));
  }

  reveal(nodes) {
    if (nodes.length) this.viewport.reveal(extent(nodes));
  }

  /** Shows the inside of a collapsed sub-process, or with null the top level. */
  open(root) {
    this.graph.open(root);
    this.selection.choose([]);
    this.fit();
  }

  /** Selects at the server's request, so the server is not notified. */
  select(ids) {
    const { graph, selection } = this;
    const items = ids.map((id) => graph.nodes.get(id) ?? graph.edges.get(id)).filter(Boolean);
    const nodes = items
      .flatMap((item) => (item.id ? [item] : [item.from, item.to]))
      .filter(Boolean);
    if (nodes.length && nodes[0].level !== graph.state.root) {
      graph.open(nodes[0].level);
      this.fit();
    }
    selection.set(items);
    selection.notifyServer({ known: true });
    this.reveal(nodes);
  }

  focus() {
    this.viewport.pane.focus({ preventScroll: true });
  }
}
