// Binds the server's table of shortcuts. Keys typed into a field or a dialog are left alone.
import { run } from "./commands.js";

/** The canvas last used, which also hears keys while the focus is elsewhere on the page. */
let current = null;

const FIELDS = "input, textarea, select, [contenteditable]";
const POPUPS = "dialog, [role=dialog], [role=menu], [role=listbox], .q-dialog, .q-menu, .nc-menu";

/** Commands whose keys mean something else, or would surprise, on a control outside the canvas. */
const LOCAL = ["walk", "nudge", "open", "delete", "cut", "select_all"];

export function listenForKeys(editor, root, signal) {
  const { viewport, ui } = editor;
  const isShown = () => current === editor && root.offsetParent && !root.closest("[inert]");
  const isOurs = ({ target }) =>
    target === document.body
      ? isShown()
      : root.contains(target) && !target.closest("input, textarea, .nc-menu");
  const isBeside = ({ target, defaultPrevented }) =>
    isShown() && !root.contains(target) && !defaultPrevented && !target.closest(POPUPS);
  const listen = (target, type, handler) => target.addEventListener(type, handler, { signal });
  const grab = (grabbing) => Object.assign(viewport.state, { grabbing });

  current = editor;
  listen(root, "pointerdown", () => {
    current = editor;
  });
  listen(window, "blur", () => grab(false));
  listen(document, "keyup", (event) => event.key === " " && grab(false));
  listen(document, "keydown", (event) => {
    const pressesButton = event.target.closest("button") && [" ", "Enter"].includes(event.key);
    const ours = isOurs(event);
    if (!(ours || isBeside(event)) || event.altKey || pressesButton) return;
    if (!ours && event.key === "Escape") {
      // The list of a choice is open while the focus stays in its field.
      return document.querySelector(".q-menu") || editor.focus();
    }
    if (ours && event.key === " ") {
      event.preventDefault();
      grab(true);
    }
    const name = editor.props.shortcuts.find(({ keys }) => keys.includes(chord(event)))?.command;
    if (!ours && (event.target.closest(FIELDS) || LOCAL.includes(name))) return;
    // Only the browser's own paste event brings the clipboard without a prompt.
    if (!name || name === "paste" || (ui.cancelDrag && name !== "cancel")) return;
    if (name === "copy" && !document.getSelection().isCollapsed) return;
    event.preventDefault();
    run(editor, name, { key: event.key });
  });
  listen(document, "paste", (event) => {
    if (!isOurs({ target: document.activeElement }) || event.clipboardData.files.length) return;
    event.preventDefault();
    run(editor, "paste", { text: event.clipboardData.getData("text/plain") });
  });
}

function chord({ key, code, ctrlKey, metaKey, shiftKey }) {
  // On a layout without Latin letters, the key's place says which letter is meant.
  const letter = /^\p{L}$/u.test(key) && (/[a-z]/i.test(key) ? key.toUpperCase() : code.slice(3));
  const name = letter || (key.startsWith("Arrow") ? "Arrows" : key);
  // Shift is part of typing a sign or, on some layouts, a digit.
  const shifted = shiftKey && (letter || key.length > 1);
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${shifted ? "Shift+" : ""}${name}`;
}
