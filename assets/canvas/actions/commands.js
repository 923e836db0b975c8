// Every command, for the keys, the menu and the buttons alike.
import { isCollapsed, SHAPES } from "../model/shapes.js";
import { addFromKeyboard, addFromPicker, connectFromPicker, retypeFromPicker } from "./add.js";
import { layOutAll, nudge, toggleCollapsed, walk } from "./arrange.js";
import { copy, duplicate, paste } from "./clipboard.js";

const someNodes = ({ selection }) => selection.nodes.length > 0;
const runnable = ({ selection }) => selection.nodes.filter((node) => node.data.runs);
const subprocess = ({ selection }) => selection.node?.data.shape === "subprocess";

/** A command that the canvas only passes on to its owner. */
function action(name, icon, label, fits = (node) => node.data.runs) {
  return {
    icon,
    label,
    when: ({ props, selection: { node } }) => props.actions.includes(name) && node && fits(node),
    run: ({ emit, selection }) => emit("action", { action: name, node: selection.node.id }),
  };
}

function remove(editor, { nodes, edges } = editor.selection) {
  const [ids, keys] = [nodes.map(({ id }) => id), edges.map(({ key }) => key)];
  return editor.apply({ op: "delete", nodes: ids, edges: keys });
}

// `edits` marks those that a read-only canvas lacks. `label` may be a function of the editor.
const COMMANDS = {
  open: action("open", "open_in_new", "Open", () => true),
  run_node: action("run_node", "play_arrow", "Run this node"),
  run_to: action("run_to", "skip_next", "Run to here"),
  run_from: action("run_from", "fast_forward", "Run from here"),
  toggle_breakpoint: action("toggle_breakpoint", "radio_button_checked", ({ selection }) =>
    selection.node.status?.breakpoint ? "Clear breakpoint" : "Set breakpoint",
  ),
  edit_breakpoint: action("edit_breakpoint", "rule", "Conditional breakpoint…"),
  toggle_pin: action(
    "toggle_pin",
    "push_pin",
    ({ selection }) => (selection.node.status?.pinned ? "Unpin output" : "Pin output"),
    ({ data }) => data.runs && !data.isControlFlow,
  ),
  add: { icon: "add", label: "Add a node", edits: true, run: addFromKeyboard },
  insert: {
    icon: "add",
    label: "Insert a node",
    edits: true,
    when: ({ selection }) => selection.edge?.data.kind === "flow",
    run: (editor) => addFromPicker(editor, { wire: editor.selection.edge }),
  },
  connect: {
    icon: "trending_flat",
    label: "Wire to…",
    edits: true,
    when: ({ selection: { node } }) => node && !SHAPES[node.data.shape].unwired,
    run: (editor) => connectFromPicker(editor, editor.selection.node),
  },
  retype: {
    icon: "build",
    label: "Change type",
    edits: true,
    when: ({ graph, selection: { node } }) => graph.isBpmn && node?.data.runs,
    run: (editor) => retypeFromPicker(editor, editor.selection.node),
  },
  rename: {
    icon: "edit",
    label: ({ selection }) => (selection.node?.data.text == null ? "Rename" : "Edit text"),
    edits: true,
    when: ({ selection, graph }) => selection.node || (selection.edge && graph.isBpmn),
    run: ({ selection, ui }) => Object.assign(ui, { typing: selection.node ?? selection.edge }),
  },
  disable: {
    icon: "power_settings_new",
    label: (editor) => (runnable(editor).every(({ data }) => data.disabled) ? "Enable" : "Disable"),
    edits: true,
    when: (editor) => runnable(editor).length > 0,
    run: (editor) => {
      const nodes = runnable(editor);
      const changes = { disabled: !nodes.every(({ data }) => data.disabled) };
      editor.apply(...nodes.map(({ id }) => ({ op: "update_node", id, changes })));
    },
  },
  enter: {
    icon: "zoom_in",
    label: "Look inside",
    when: (editor) => subprocess(editor) && isCollapsed(editor.selection.node.data),
    run: (editor) => editor.open(editor.selection.node),
  },
  collapse: {
    icon: "unfold_less",
    label: ({ selection }) => (isCollapsed(selection.node.data) ? "Expand" : "Collapse"),
    edits: true,
    when: (editor) => subprocess(editor) && editor.selection.node.data.container,
    run: (editor) => toggleCollapsed(editor, editor.selection.node),
  },
  straighten: {
    icon: "timeline",
    label: "Route automatically",
    edits: true,
    when: ({ selection: { edge } }) => edge?.data.route && edge.from && edge.to,
    run: (editor) => editor.apply({ op: "arrange", edges: { [editor.selection.edge.key]: null } }),
  },
  copy: { icon: "content_copy", label: "Copy", when: someNodes, run: copy },
  cut: {
    icon: "content_cut",
    label: "Cut",
    edits: true,
    when: someNodes,
    run: async (editor) => {
      const { nodes } = editor.selection;
      await copy(editor);
      remove(editor, { nodes, edges: [] });
    },
  },
  paste: {
    icon: "content_paste",
    label: "Paste",
    edits: true,
    run: (editor, { point = editor.spot, text } = {}) => paste(editor, point, text),
  },
  duplicate: {
    icon: "library_add",
    label: "Duplicate",
    edits: true,
    when: someNodes,
    run: duplicate,
  },
  delete: {
    icon: "delete",
    label: "Delete",
    edits: true,
    when: ({ selection }) => selection.state.items.length > 0,
    run: (editor) => remove(editor),
  },
  undo: {
    icon: "undo",
    label: "Undo",
    edits: true,
    when: ({ graph }) => graph.state.canUndo,
    run: (editor) => editor.change({ ask: "undo" }),
  },
  redo: {
    icon: "redo",
    label: "Redo",
    edits: true,
    when: ({ graph }) => graph.state.canRedo,
    run: (editor) => editor.change({ ask: "redo" }),
  },
  select_all: {
    icon: "select_all",
    label: "Select everything",
    run: ({ selection, graph }) => selection.choose(graph.state.nodes),
  },
  layout: {
    icon: "account_tree",
    label: "Lay out automatically",
    edits: true,
    when: ({ graph, ui }) => graph.state.nodes.length > 0 && !ui.busy,
    run: layOutAll,
  },
  fit: { icon: "fit_screen", label: "Fit everything in view", run: (editor) => editor.fit() },
  zoom_in: {
    icon: "add",
    label: "Zoom in",
    run: ({ viewport }) => viewport.zoomTo(viewport.state.k * 1.25),
  },
  zoom_out: {
    icon: "remove",
    label: "Zoom out",
    run: ({ viewport }) => viewport.zoomTo(viewport.state.k / 1.25),
  },
  zoom_reset: { label: "Zoom to 100%", run: ({ viewport }) => viewport.zoomTo(1) },
  walk: { run: (editor, { key }) => walk(editor, key) },
  nudge: { edits: true, when: someNodes, run: (editor, { key }) => nudge(editor, key) },
  cancel: {
    run: (editor) => {
      const { ui, selection, graph } = editor;
      if (ui.cancelDrag) ui.cancelDrag();
      else if (selection.state.items.length) selection.choose([]);
      else if (graph.state.root) editor.open(graph.state.root.level);
    },
  },
};

/** The commands that a person can be shown. */
export const NAMED = Object.keys(COMMANDS).filter((name) => COMMANDS[name].label);

export function canRun(editor, name) {
  const { edits, when } = COMMANDS[name];
  return (!edits || editor.editable) && (!when || Boolean(when(editor)));
}

export function run(editor, name, detail) {
  if (canRun(editor, name)) COMMANDS[name].run(editor, detail);
}

/** Listeners that tell the owner which of its actions the mouse or the focus is on. */
export function pointing({ props, selection, emit }, name) {
  if (!props.actions.includes(name)) return {};
  const enter = () => emit("intent", { action: name, node: selection.node?.id });
  const leave = () => emit("intent", { action: null, node: null });
  return { onPointerenter: enter, onFocus: enter, onPointerleave: leave, onVnodeUnmounted: leave };
}

/** A command as a button or menu item shows it. */
export function describe(editor, name) {
  const { icon, label } = COMMANDS[name];
  const keys = editor.props.shortcuts.find(({ command }) => command === name)?.keys[0];
  const isMac = /Mac|iP/.test(navigator.platform);
  return {
    name,
    icon,
    label: typeof label === "function" ? label(editor) : label,
    keys: isMac ? keys?.replace("Ctrl+", "⌘") : keys,
  };
}
