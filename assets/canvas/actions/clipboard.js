// Copy and paste go through the system clipboard, as the text of a flow file.
import { toGrid } from "../gestures/snap.js";
import { freeSpot } from "../model/arrangement.js";
import { bounds } from "../model/geometry.js";

/** Holds the copy where a page may not write to the clipboard, as on plain HTTP to another host. */
const FALLBACK = "node-studio.clipboard";

async function copied(editor) {
  const ids = editor.selection.nodes.map((node) => node.id);
  return (await editor.server.ask({ ask: "copy", ids })).text;
}

export async function copy(editor) {
  const count = editor.selection.nodes.length;
  const text = await copied(editor);
  try {
    await navigator.clipboard.writeText(text);
    localStorage.removeItem(FALLBACK);
  } catch {
    localStorage.setItem(FALLBACK, text);
  }
  editor.notify(count === 1 ? "Copied 1 node." : `Copied ${count} nodes.`);
}

/** `text` comes with a paste event. Without one the browser is asked. */
export async function paste(editor, point, text) {
  const offered = text ?? (await navigator.clipboard?.readText().catch(() => null));
  const source = localStorage.getItem(FALLBACK) ?? offered;
  if (source == null)
    return editor.notify("The browser blocks access to the clipboard. Press Ctrl+V.");
  const parent = editor.graph.containerAt(point);
  const spot = freeSpot(editor.graph, { ...point, w: 100, h: 64 }, parent);
  return pasteAt(editor, source, spot, parent);
}

export async function duplicate(editor) {
  const { roots } = editor.selection;
  const { parent } = roots[0];
  const spot = freeSpot(editor.graph, bounds(roots), parent);
  return pasteAt(editor, await copied(editor), spot, parent);
}

function pasteAt(editor, text, point, parent) {
  const [x, y] = ["x", "y"].map((axis) =>
    Math.round(toGrid(editor.graph, point[axis]) - (parent?.[axis] ?? 0)),
  );
  return editor.change({ ask: "paste", text, x, y, parent: parent?.id });
}
