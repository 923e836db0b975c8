// The browser's copy of the workflow. Each node and edge is reactive by itself, so a change redraws
// only what it touches.
//
// A node's `data` is what the server said. `base` is the box that follows from it, in canvas
// units, and x, y, w, h are where it is shown: they differ from `base` during a gesture.
import { shallowReactive } from "vue";
import { findDetours } from "./detours.js";
import { bottom, holds, least, right, sameBox } from "./geometry.js";
import {
  ERROR,
  isActivity,
  isCollapsed,
  isOpenContainer,
  paddingOf,
  SHAPES,
  sidePorts,
  sizeOf,
} from "./shapes.js";

export class Graph {
  nodes = new Map();
  edges = new Map();
  state = shallowReactive({
    loaded: false,
    dialect: "native",
    palette: [],
    canUndo: false,
    canRedo: false,
    /** The collapsed sub-process that is open, or null for the top level. */
    root: null,
    /** What the open level shows, containers before their contents. */
    nodes: [],
    edges: [],
    /** Counts changes of status. */
    statusVersion: 0,
  });
  #statuses = new Map();
  #taken = new Set();

  get isBpmn() {
    return this.state.dialect === "bpmn";
  }

  clear() {
    for (const store of [this.nodes, this.edges, this.#statuses, this.#taken]) store.clear();
  }

  patch({ nodes, edges, removedNodes, removedEdges, ...facts }) {
    for (const id of removedNodes) this.nodes.delete(id);
    for (const key of removedEdges) this.edges.delete(key);
    for (const data of nodes) {
      const { id } = data;
      const status = this.#statuses.get(id);
      if (!this.nodes.has(id)) this.nodes.set(id, shallowReactive({ id, status, ports: [] }));
      this.nodes.get(id).data = data;
    }
    for (const data of edges) {
      const { key } = data;
      const taken = this.#taken.has(key);
      if (!this.edges.has(key)) this.edges.set(key, shallowReactive({ key, taken }));
      this.edges.get(key).data = data;
    }
    Object.assign(this.state, facts, { loaded: true });
    this.settle();
  }

  showRun(statuses, taken, dropped) {
    for (const [id, status] of Object.entries(statuses)) {
      this.#statuses.set(id, status);
      if (this.nodes.has(id)) this.nodes.get(id).status = status;
    }
    for (const key of taken) this.#taken.add(key);
    for (const key of dropped) this.#taken.delete(key);
    for (const key of [...taken, ...dropped]) {
      if (this.edges.has(key)) this.edges.get(key).taken = this.#taken.has(key);
    }
    this.state.statusVersion++;
  }

  open(root) {
    this.state.root = root;
    this.settle();
  }

  /** Puts everything where the server last said it is. */
  settle() {
    const ordered = this.#link();
    for (const node of ordered) measure(node);
    for (const node of ordered.toReversed()) wrapContents(node);
    const { state } = this;
    if (this.nodes.get(state.root?.id) !== state.root || !isCollapsed(state.root.data)) {
      state.root = null;
    }
    state.nodes = ordered.filter((node) => node.level === state.root && node.data.at);
    const shown = new Set(state.nodes);
    state.edges = [...this.edges.values()].filter(({ from, to, data }) => {
      // An association may end on another edge. Its own waypoints then say where.
      const ends = data.route?.points.length > 1 ? [from, to].filter(Boolean) : [from, to];
      return ends.length > 0 && ends.every((end) => shown.has(end));
    });
    if (this.isBpmn) markExpanded(state.nodes);
    else findDetours(state.nodes, state.edges);
  }

  #link() {
    const links = new Map();
    for (const node of this.nodes.values())
      links.set(node, { children: [], boundaryEvents: [], edges: [] });
    for (const edge of this.edges.values()) {
      const [from, to] = [this.nodes.get(edge.data.from), this.nodes.get(edge.data.to)];
      Object.assign(edge, { from, to, draft: null });
      for (const end of new Set([from, to])) links.get(end)?.edges.push(edge);
    }
    for (const node of this.nodes.values()) {
      links.get(this.nodes.get(node.data.parent))?.children.push(node);
      links.get(this.nodes.get(node.data.host))?.boundaryEvents.push(node);
    }
    const ordered = new Set();
    const visit = (node, parent) => {
      if (ordered.has(node)) return;
      ordered.add(node);
      const level = parent && (isCollapsed(parent.data) ? parent : parent.level);
      Object.assign(node, links.get(node), { parent, level, depth: parent ? parent.depth + 1 : 0 });
      node.children = node.children.filter((child) => !ordered.has(child));
      for (const child of node.children) visit(child, node);
    };
    for (const node of this.nodes.values())
      if (!this.nodes.has(node.data.parent)) visit(node, null);
    // What is left are containers that a broken file puts inside each other.
    for (const node of this.nodes.values()) visit(node, null);
    return [...ordered];
  }

  /** The innermost shown node at a point, among those that `accept` allows. */
  nodeAt(point, accept) {
    const hits = this.state.nodes.filter((node) => holds(node, point) && accept(node));
    return least(hits, (node) => node.w * node.h);
  }

  /** The container into which something dropped at this point goes. */
  containerAt(point, excluded = new Set()) {
    const accept = (node) => isOpenContainer(node.data) && !excluded.has(node);
    return this.nodeAt(point, accept) ?? this.state.root;
  }
}

/** These nodes with all that lies inside them or sits on their borders. */
export function withDependants(nodes) {
  const found = new Set(nodes);
  for (const node of found)
    for (const other of [...node.children, ...node.boundaryEvents]) found.add(other);
  return found;
}

export function isInside(node, container) {
  for (let outer = node.parent; outer; outer = outer.parent) if (outer === container) return true;
  return false;
}

function measure(node) {
  const { data, parent } = node;
  const flows = node.edges.filter((edge) => edge.data.kind === "flow");
  const named = flows.filter((edge) => edge.to === node).map((edge) => edge.data.toPort);
  const ports = sidePorts(data, [...new Set([...data.inputs, ...(data.anyInput ? named : [])])]);
  if (JSON.stringify(ports) !== JSON.stringify(node.ports)) node.ports = ports;
  node.catches = flows.some((edge) => edge.from === node && edge.data.fromPort === ERROR);
  node.empty = node.children.length === 0;
  node.caption = data.at?.label;
  place(node, {
    x: (parent?.x ?? 0) + (data.at?.x ?? 0),
    y: (parent?.y ?? 0) + (data.at?.y ?? 0),
    ...sizeOf(data, ports),
  });
}

function wrapContents(node) {
  if (node.data.shape !== "container") return;
  const padding = paddingOf(node.data);
  const box = { ...node.base };
  for (const child of node.children) {
    box.w = Math.max(box.w, right(child) + padding.right - box.x);
    box.h = Math.max(box.h, bottom(child) + padding.bottom - box.y);
  }
  place(node, box);
}

/** A file may draw what an activity calls inside the activity's box, which must not hide it. */
function markExpanded(nodes) {
  const isLarge = (node) => node.w * node.h > 2 * SHAPES.task.w * SHAPES.task.h;
  for (const node of nodes) {
    const isInner = (other) => other !== node && other.data.host !== node.id && holds(node, other);
    node.expanded = isActivity(node.data) && isLarge(node) && nodes.some(isInner);
  }
}

function place(node, box) {
  if (!node.base || !sameBox(node.base, box)) node.base = box;
  Object.assign(node, box);
}
