// Window-level events: shortcuts, dropped files, and the tab being closed.

function pressed(event) {
  // On a Mac, Alt turns a letter into another character. The key's place then says which it was.
  const [, place] = event.code?.match(/^Key([A-Z])$/) ?? [];
  const foreign = place && (event.altKey || event.ctrlKey) && !/^[ -~]$/.test(event.key);
  const key = foreign ? place : event.key;
  const symbol = key.length === 1;
  return [
    (event.ctrlKey || event.metaKey) && "Ctrl",
    event.altKey && "Alt",
    event.shiftKey && !(symbol && !/[a-z]/i.test(key)) && "Shift",
    symbol ? key.toUpperCase() : key,
  ]
    .filter(Boolean)
    .join("+");
}

const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");

export default {
  template: `<div v-show="dragging" class="ns-drop"><div>Drop to import</div></div>`,
  props: { keys: Array, upload: Number, unsaved: Boolean },
  emits: ["shortcut"],
  data: () => ({ dragging: false }),
  mounted() {
    this.listening = new AbortController();
    const on = (name, handler) =>
      window.addEventListener(name, handler, { capture: true, signal: this.listening.signal });
    on("keydown", (event) => {
      const keys = event.key && pressed(event);
      const typing = event.target.closest?.("input, textarea, [contenteditable]");
      const writes = keys?.length === 1 || (event.altKey && /^[^ -~]$|^Dead$/.test(event.key));
      if (!this.keys.includes(keys) || (typing && writes)) return;
      if (document.querySelector(".q-dialog, dialog[open]")) return;
      event.preventDefault();
      event.stopPropagation();
      this.$emit("shortcut", keys);
    });
    on("dragover", (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      this.dragging = true;
    });
    on("dragleave", (event) => {
      if (!event.relatedTarget) this.dragging = false;
    });
    on("drop", (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      event.stopPropagation();
      this.dragging = false;
      runMethod(this.upload, "addFiles", [event.dataTransfer.files]);
    });
    on("beforeunload", (event) => {
      if (this.unsaved) event.preventDefault();
    });
  },
  unmounted() {
    this.listening.abort();
  },
};
