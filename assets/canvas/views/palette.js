// The searchable list of node types: docked as the palette, and floating as the picker.
import { computed, inject, nextTick, ref, watch } from "vue";
import { addBesideSelection } from "../actions/add.js";
import { placeFromPalette } from "../gestures/palette-drag.js";
import { Icon, tint } from "./icon.js";
import { usePopup } from "./popup.js";
import { Figure, isEmblem } from "./symbols.js";

const MOST_SHOWN = 200;
const FOLDED = "node-studio.palette-folded";

/** Entries that hold every word, those with the words in their title or keywords first. */
function search(entries, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) {
    return [...Map.groupBy(entries, (entry) => entry.category).values()].flat();
  }
  const phrase = words.join(" ");
  const rank = (entry) => {
    const title = entry.title.toLowerCase();
    const named = `${title} ${entry.keywords ?? ""}`;
    const all = `${named} ${entry.type} ${entry.category} ${entry.description}`.toLowerCase();
    const holds = (text) => words.every((word) => text.includes(word));
    const fits = [title === phrase, title.startsWith(phrase), ...[title, named, all].map(holds)];
    return fits.indexOf(true);
  };
  return entries.filter((entry) => rank(entry) >= 0).sort((a, b) => rank(a) - rank(b));
}

const Catalogue = {
  components: { Figure, Icon },
  props: ["entries", "hint"],
  emits: ["choose", "press", "click", "leave"],
  setup(props, { emit }) {
    const { graph } = inject("editor");
    const [query, active, list] = [ref(""), ref(0), ref()];
    const found = computed(() => search(props.entries, query.value).slice(0, MOST_SHOWN));
    const point = async (index) => {
      active.value = (index + found.value.length) % (found.value.length || 1);
      await nextTick();
      list.value?.querySelector("[aria-selected=true]")?.scrollIntoView({ block: "nearest" });
    };
    watch(query, () => point(0));
    const enter = () => {
      const entry = found.value[active.value];
      if (!entry) return;
      query.value = "";
      emit("choose", entry);
    };
    const startsGroup = (i) => found.value[i].category !== found.value[i - 1]?.category;
    const colour = (entry) => tint(graph, entry.category);
    return { query, active, list, found, point, enter, startsGroup, colour, isEmblem };
  },
  template: `
    <div class="nc-search">
      <label>
        <Icon name="search" />
        <input v-model="query" :placeholder="hint" :aria-label="hint" spellcheck="false"
            @keydown.down.prevent="point(active + 1)" @keydown.up.prevent="point(active - 1)"
            @keydown.enter.stop.prevent="enter" @keydown.esc.stop="query = ''; $emit('leave')">
      </label>
      <slot />
    </div>
    <div ref="list" class="nc-list" role="listbox" aria-label="Choices" tabindex="-1">
      <template v-for="(entry, i) in found" :key="i">
        <div v-if="!query.trim() && startsGroup(i)" class="nc-category">{{ entry.category }}</div>
        <div class="nc-palette-item" role="option" :aria-selected="i === active"
            :data-type="entry.type" :title="entry.description" :style="colour(entry)"
            @pointermove="active = i" @pointerdown.left.prevent="$emit('press', entry, $event)"
            @click="$emit('click', entry)">
          <span v-if="isEmblem(entry)" class="nc-emblem"><Figure :data="entry" /></span>
          <span v-else class="nc-tile"><Icon :name="entry.icon" /></span>
          <span class="nc-words">
            <span class="nc-name">{{ entry.title }}</span>
            <span class="nc-summary">{{ entry.description }}</span>
          </span>
        </div>
      </template>
      <p v-if="!found.length" class="nc-nothing">
        {{ query ? "Nothing matches “" + query + "”." : "There is nothing to choose." }}
      </p>
    </div>`,
};

export const Palette = {
  components: { Catalogue, Icon },
  setup() {
    const editor = inject("editor");
    const folded = ref(localStorage.getItem(FOLDED) === "true");
    watch(folded, (value) => localStorage.setItem(FOLDED, value));
    return {
      editor,
      folded,
      add: (entry) => addBesideSelection(editor, entry),
      press: (entry, event) => placeFromPalette(editor, event, entry),
    };
  },
  template: `
    <aside class="nc-palette" :class="{ 'nc-folded': folded }" aria-label="Palette">
      <button v-if="folded" type="button" class="nc-button" title="Show the palette"
          aria-label="Show the palette" @click="folded = false"><Icon name="add_box" /></button>
      <Catalogue v-else :entries="editor.graph.state.palette" hint="Search nodes"
          @choose="add" @press="press" @leave="editor.focus()">
        <button type="button" class="nc-button" title="Hide the palette" aria-label="Hide the palette"
            @click="folded = true"><Icon name="first_page" /></button>
      </Catalogue>
    </aside>`,
};

export const Picker = {
  components: { Catalogue },
  props: ["request"],
  setup({ request }) {
    const popup = usePopup("picker", request.point);
    const choose = (entry) => {
      popup.close();
      request.choose(entry);
    };
    return { ...popup, choose };
  },
  template: `
    <div ref="element" class="nc-popup nc-picker" role="dialog" :aria-label="request.hint" :style="style">
      <Catalogue :entries="request.entries" :hint="request.hint"
          @choose="choose" @click="choose" @leave="close" />
    </div>`,
};
