// The sheet of the node view. What it covers is inert, so no key reaches the canvas unseen.

export default {
  template: `<div class="ns-node-view" role="region" aria-label="Node view" tabindex="-1"><slot /></div>`,
  emits: ["close", "travel"],
  mounted() {
    const siblings = [...this.$el.closest(".ns-editor-body").children];
    this.covered = siblings.filter((sibling) => !sibling.contains(this.$el));
    for (const sibling of this.covered) sibling.inert = true;
    // The first Tab then leads to the first parameter.
    (this.$el.querySelector("[aria-label=Parameters]") ?? this.$el).focus();
    document.addEventListener("keydown", this.pressed);
  },
  unmounted() {
    document.removeEventListener("keydown", this.pressed);
    for (const sibling of this.covered) sibling.inert = false;
    if (document.activeElement === document.body) document.querySelector(".nc-pane")?.focus();
  },
  methods: {
    pressed(event) {
      if (event.defaultPrevented || document.querySelector(".q-menu, .q-dialog")) return;
      if (event.key === "Escape") return this.$emit("close");
      const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
      if (!["z", "y"].includes(key) || event.target.closest("input, textarea, .cm-editor")) return;
      event.preventDefault();
      this.$emit("travel", key === "y" || event.shiftKey ? "redo" : "undo");
    },
  },
};
