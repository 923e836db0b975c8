// The command palette. It opens in the browser at once, so that no typed key reaches the canvas.

const MOST_SHOWN = 60;

/** Commands that hold every word: whole labels first, then beginnings, then anywhere. */
function search(commands, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const phrase = words.join(" ");
  const ranks = [[], [], [], []];
  for (const command of commands) {
    const label = command.label.toLowerCase();
    const holds = (text) => words.every((word) => text.includes(word));
    const all = `${command.group} ${label} ${command.keywords ?? ""}`.toLowerCase();
    const fits = [label === phrase, label.startsWith(phrase), holds(label), holds(all)];
    ranks[fits.indexOf(true)]?.push(command);
  }
  return ranks.flat().slice(0, MOST_SHOWN);
}

export default {
  template: `
    <dialog ref="dialog" class="ns-commands" aria-label="Command palette" @click.self="close">
      <label>
        <q-icon name="search" />
        <input v-model="query" role="combobox" aria-expanded="true" aria-controls="ns-command-list"
            :aria-activedescendant="'ns-command-' + active" aria-label="Command" spellcheck="false"
            placeholder="Type a command, a node or a workflow" @keydown.enter.prevent="enter"
            @keydown.down.prevent="point(active + 1)" @keydown.up.prevent="point(active - 1)">
      </label>
      <div id="ns-command-list" ref="list" role="listbox" aria-label="Commands" tabindex="-1">
        <div v-for="(command, i) in found" :id="'ns-command-' + i" :key="i" role="option"
            :aria-selected="i === active" @pointermove="active = i" @click="choose(command)">
          <q-icon :name="command.icon ?? 'chevron_right'" />
          <span class="ns-clip ns-grow">{{ command.label }}</span>
          <span v-if="command.keys" class="ns-key">{{ command.keys }}</span>
          <span class="ns-hint">{{ command.group }}</span>
        </div>
        <p v-if="commands && !found.length" class="ns-muted">Nothing matches “{{ query }}”.</p>
      </div>
    </dialog>`,
  emits: ["opened", "chosen"],
  data: () => ({ commands: null, query: "", active: 0, entered: false }),
  computed: {
    found() {
      return search(this.commands ?? [], this.query);
    },
  },
  watch: {
    query() {
      this.point(0);
    },
  },
  mounted() {
    window.addEventListener("keydown", this.onKey, true);
  },
  unmounted() {
    window.removeEventListener("keydown", this.onKey, true);
  },
  methods: {
    onKey(event) {
      if (!(event.ctrlKey || event.metaKey) || event.altKey || event.shiftKey) return;
      if (event.key.toLowerCase() !== "k") return;
      event.preventDefault();
      event.stopPropagation();
      if (this.$refs.dialog.open) this.close();
      else if (!document.querySelector(".q-dialog")) this.open();
    },
    open() {
      Object.assign(this, { commands: null, query: "", active: 0, entered: false });
      this.$refs.dialog.showModal();
      this.$emit("opened");
    },
    close() {
      this.$refs.dialog.close();
    },
    /** The server's commands. Parts that act in the browser, as the canvas does, add their own. */
    offer(served) {
      const detail = served.map((each, index) => ({
        ...each,
        run: () => this.$emit("chosen", index),
      }));
      window.dispatchEvent(new CustomEvent("studio-commands", { detail }));
      this.commands = Object.freeze(detail.sort((a, b) => Boolean(a.late) - Boolean(b.late)));
      if (this.entered && this.$refs.dialog.open) this.enter();
    },
    async point(index) {
      this.active = (index + this.found.length) % (this.found.length || 1);
      await this.$nextTick();
      this.$refs.list.querySelector("[aria-selected=true]")?.scrollIntoView({ block: "nearest" });
    },
    enter() {
      this.entered = true;
      if (this.found[this.active]) this.choose(this.found[this.active]);
    },
    choose(command) {
      this.close();
      command.run();
    },
  },
};
