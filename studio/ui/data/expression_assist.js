// The browser's half of expression_assist.py. It serves the form field that contains it.

const FIELD = "application/x-studio-field";
const PREVIEW_HEIGHT = 25;
const LIST_HEIGHT = 200;

document.addEventListener("dragstart", (event) => {
  const path = event.target.dataset?.drag;
  if (!path) return;
  event.dataTransfer.setData(FIELD, path);
  event.dataTransfer.effectAllowed = "copy";
  document.body.dataset.draggingField = "";
});
for (const type of ["dragend", "drop"])
  document.addEventListener(type, () => delete document.body.dataset.draggingField, true);

/** A text box, with the same few abilities as `codeBox`. */
function textBox(input) {
  return {
    text: () => input.value,
    at(x, y) {
      const caret = document.caretPositionFromPoint?.(x, y);
      return caret?.offsetNode === input ? caret.offset : input.value.length;
    },
    replace(from, to, text) {
      input.focus();
      input.setSelectionRange(from, to);
      // Unlike setting the value, this is typing as far as undo and Vue can tell.
      document.execCommand("insertText", false, text);
    },
  };
}

function codeBox(view) {
  return {
    text: () => view.state.doc.toString(),
    at: (x, y) => view.posAtCoords({ x, y }) ?? view.state.doc.length,
    replace(from, to, insert) {
      view.dispatch({ changes: { from, to, insert }, selection: { anchor: from + insert.length } });
      view.focus();
    },
  };
}

/** A drop inside a name, or between a pair of braces, goes after it. */
function pastWord(text, position) {
  if (!/[\w.{}$]$/.test(text.slice(0, position))) return position;
  return position + text.slice(position).match(/^(?:[\w.]+|\{|(?<=\})\})?/)[0].length;
}

export default {
  template: `
    <div class="ns-assist">
      <div class="ns-assist-line"><slot /></div>
      <div v-if="offers.length" class="ns-offers" role="listbox" :style="place" @mousedown.prevent>
        <div v-for="([name, detail], at) in offers" role="option" :aria-selected="at === active"
            @click="accept(at)"><span>{{ name }}</span><span>{{ detail }}</span></div>
      </div>
    </div>`,
  props: { typed: Boolean, eager: Boolean },
  emits: ["field", "complete"],
  data: () => ({ offers: [], active: 0, place: {} }),
  mounted() {
    this.host = this.$el.parentElement;
    this.host.dataset.assisted = this.typed ? "typed" : "whole";
    this.listening = new AbortController();
    this.ticket = 0;
    const on = (type, handler) =>
      this.host.addEventListener(
        type,
        (event) => event.target.closest?.("[data-assisted]") === this.host && handler(event),
        { capture: true, signal: this.listening.signal },
      );
    const carrying = (handler) => (event) => {
      if (!event.dataTransfer.types.includes(FIELD)) return;
      event.preventDefault();
      event.stopPropagation();
      for (const other of document.querySelectorAll("[data-over]")) delete other.dataset.over;
      if (event.type !== "drop") this.host.dataset.over = "";
      handler?.(event);
    };
    for (const type of ["dragenter", "dragover"]) on(type, carrying());
    on("dragleave", ({ relatedTarget }) => {
      if (!this.host.contains(relatedTarget)) delete this.host.dataset.over;
    });
    on("drop", carrying(this.dropped));
    if (!this.typed) return;
    on("focusin", this.teachCodeBox);
    on("input", () => this.input() && !this.writing && this.suggest(false));
    on("keydown", this.pressed);
    on("focusout", () => this.close());
    on("pointerdown", (event) => this.$el.contains(event.target) || this.close());
  },
  unmounted() {
    this.listening.abort();
    delete this.host.dataset.assisted;
  },
  methods: {
    view() {
      const code = this.host.querySelector(".ns-code");
      return code && getElement(code).editor;
    },
    input() {
      return this.view() ? null : this.host.querySelector("textarea, input");
    },
    box() {
      return this.view() ? codeBox(this.view()) : textBox(this.input());
    },
    write(from, to, text) {
      this.close();
      this.writing = true;
      this.box().replace(from, to, text);
      this.writing = false;
    },

    dropped(event) {
      const path = JSON.parse(event.dataTransfer.getData(FIELD));
      const text = this.typed ? this.box().text() : "";
      this.dropAt = text ? pastWord(text, this.box().at(event.clientX, event.clientY)) : 0;
      const [before, after] = [text.slice(0, this.dropAt), text.slice(this.dropAt)];
      this.$emit("field", { path, before, after });
    },
    insert(text, whole) {
      this.write(whole ? 0 : this.dropAt, whole ? this.box().text().length : this.dropAt, text);
    },

    /** Returns null where a completion would be in the way, or after a later request. */
    async ask(before, wanted) {
      this.close(false);
      const [word, offers] = await new Promise((resolve) => {
        this.answer = resolve;
        this.$emit("complete", { ticket: this.ticket, before });
      });
      const invited = wanted || word || this.eager || /(\.|\[["']|\{\{ ?|[$#]\{|^=)$/.test(before);
      const finished = offers.length === 1 && offers[0][0] === word;
      return invited && offers.length && !finished ? { word, offers } : null;
    },
    offer(ticket, word, offers) {
      if (ticket === this.ticket) this.answer([word, offers]);
    },
    close(hide = true) {
      this.ticket += 1;
      this.answer?.(["", []]);
      if (hide) this.offers = [];
    },
    async suggest(wanted) {
      const input = this.input();
      const cursor = input.selectionStart;
      const asking = this.ask(input.value.slice(0, cursor), wanted);
      const { ticket } = this;
      const found = await asking;
      if (ticket !== this.ticket) return;
      const field = input.closest(".q-field").getBoundingClientRect();
      const top = field.bottom + (this.eager ? 2 : PREVIEW_HEIGHT);
      const above = { bottom: `${innerHeight - field.top + 2}px` };
      const vertical = top + LIST_HEIGHT < innerHeight ? { top: `${top}px` } : above;
      this.place = { ...vertical, left: `${field.left}px`, width: `${field.width}px` };
      this.from = cursor - (found?.word.length ?? 0);
      this.active = 0;
      this.offers = found?.offers ?? [];
    },
    accept(at) {
      this.write(this.from, this.input().selectionStart, this.offers[at][0]);
    },
    move(by) {
      this.active = (this.active + by + this.offers.length) % this.offers.length;
      this.$el.querySelectorAll("[role=option]")[this.active].scrollIntoView({ block: "nearest" });
    },
    pressed(event) {
      if (!this.input()) return;
      if (/^(ArrowLeft|ArrowRight|Home|End)$/.test(event.key)) this.close();
      const accept = () => this.accept(this.active);
      const keys = {
        ArrowDown: () => this.move(1),
        ArrowUp: () => this.move(-1),
        Enter: accept,
        Tab: accept,
        Escape: this.close,
      };
      const asks = event.ctrlKey && event.key === " ";
      const act = asks ? () => this.suggest(true) : this.offers.length && keys[event.key];
      if (!act) return;
      event.preventDefault();
      event.stopPropagation();
      act();
    },
    /** CodeMirror has a list of its own, which only needs our names. */
    async teachCodeBox() {
      const view = this.view();
      if (!view || this.taught === view) return;
      this.taught = view;
      const { EditorState, StateEffect } = await import("nicegui-codemirror");
      const autocomplete = async ({ state, pos, explicit }) => {
        const found = await this.ask(state.sliceDoc(Math.max(0, pos - 2000), pos), explicit);
        const options = found?.offers.map(([label, detail]) => ({ label, detail, boost: 9 }));
        return found && { from: pos - found.word.length, options };
      };
      const source = EditorState.languageData.of(() => [{ autocomplete }]);
      view.dispatch({ effects: StateEffect.appendConfig.of(source) });
    },
  },
};
