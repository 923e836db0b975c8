// A slider over a run's steps. Only one request is in progress at a time, and the latest wins,
// so a fast drag never leaves the server with a queue of moments that nobody wants any more.

const TIMEOUT_MS = 2000;

export default {
  template: `
    <div class="ns-scrubber" :data-shown="moment">
      <div class="ns-scrub-track" :style="{ '--at': total ? shown / total : 0 }">
        <i v-for="[at, kind] in marks" :data-kind="kind" :style="{ '--at': at / total }" />
        <input type="range" aria-label="Timeline" min="0" :max="total" :value="shown"
            :disabled="!total" @input="seek($event.target.valueAsNumber)" />
      </div>
      <label class="ns-step-number">Step
        <input inputmode="numeric" aria-label="Step number" :value="typed ?? shown"
            @focus="$event.target.select()" @input="typed = $event.target.value"
            @keydown.enter="jump" @blur="jump" />
        <span>of {{ total.toLocaleString("en") }}</span>
      </label>
    </div>`,
  props: { total: Number, moment: Number, marks: Array, answered: Number },
  emits: ["seek"],
  data: () => ({ wanted: null, asked: null, typed: null }),
  computed: {
    shown() {
      return this.wanted ?? this.moment;
    },
  },
  watch: { answered: "settle" },
  methods: {
    seek(moment) {
      this.wanted = Math.max(0, Math.min(moment, this.total));
      if (this.asked !== null) return;
      this.asked = this.wanted;
      this.lost = setTimeout(this.settle, TIMEOUT_MS);
      this.$emit("seek", this.asked === this.total ? null : this.asked);
    },
    settle() {
      const { wanted, asked } = this;
      clearTimeout(this.lost);
      this.wanted = this.asked = null;
      if (wanted !== asked) this.seek(wanted);
    },
    jump() {
      const moment = Number.parseInt(this.typed?.replace(/[\s,]/g, ""), 10);
      this.typed = null;
      if (!Number.isNaN(moment)) this.seek(moment);
    },
  },
};
