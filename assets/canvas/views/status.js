// A node's status, from the run and the checks. Each state has an icon and words besides its colour.
import { computed, inject } from "vue";
import { Icon } from "./icon.js";

const STATES = {
  running: ["autorenew", "Running"],
  waiting: ["hourglass_top", "Waiting"],
  paused: ["pause", "Paused here"],
  done: ["check", "Completed"],
  failed: ["close", "Failed"],
  skipped: ["redo", "Skipped"],
  cancelled: ["block", "Cancelled"],
};
const ORIGINS = { pinned: ["push_pin", "Pin used"], reused: ["history", "Reused"] };
const PREVIEWS = { run: ["play_arrow", "Will run"], reuse: ["history", "Will be reused"] };

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

function duration(seconds) {
  if (seconds < 0.001) return "<1 ms";
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 90) return `${seconds.toFixed(1)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

function amount(done, total) {
  if (!total) return done.toLocaleString("en");
  return total < 1000 ? `${done}/${total}` : `${Math.floor((100 * done) / total)}%`;
}

function outcome({ state, origin, duration: seconds, rows, runs, progress, error }) {
  if (!state) return null;
  const done = state === "done";
  const [icon, word] = (done && ORIGINS[origin]) || STATES[state];
  const parts = [
    done && !ORIGINS[origin] && seconds != null ? duration(seconds) : word,
    !done && progress && amount(...progress),
    done && rows != null && count(rows, "row"),
    runs > 1 && count(runs, "time"),
  ];
  const text = parts.filter(Boolean).join(" · ");
  return { kind: state, icon, text, title: error ?? text, runs };
}

const flag = (kind, icon, text, title = text) => ({ kind, icon, text, title });

/** The warnings of the checks and those of the run share one chip. */
function problemChips({
  problems = [],
  only_warnings: onlyWarnings,
  warnings = [],
  warning_count: given = 0,
}) {
  const chip = (kind, lines, number) =>
    number && flag(kind, "warning", count(number, kind), lines.join("\n"));
  const [errors, checkWarnings] = onlyWarnings ? [[], problems] : [problems, []];
  return [
    chip("problem", errors, errors.length),
    chip("warning", [...checkWarnings, ...warnings], checkWarnings.length + given),
  ];
}

function flags({ disabled, loop }, status) {
  const { pinned, stale, preview } = status;
  return [
    ...problemChips(status),
    disabled && flag("disabled", "power_settings_new", "Disabled", "Disabled: passes its input on"),
    pinned && !stale && flag("pinned", "push_pin", "Pinned"),
    stale &&
      flag("stale", pinned ? "push_pin" : "update", `${pinned ? "Stale pin" : "Stale"}: ${stale}`),
    preview && flag(`will-${preview}`, ...PREVIEWS[preview]),
    loop && flag("loop", "repeat", "Repeats"),
  ].filter(Boolean);
}

export const Status = {
  components: { Icon },
  props: ["node"],
  setup(props) {
    const { graph } = inject("editor");
    const status = computed(() => props.node.status ?? {});
    return {
      status,
      outcome: computed(() => outcome(status.value)),
      flags: computed(() => flags(props.node.data, status.value)),
      tokens: computed(() => (graph.isBpmn || status.value.tokens > 1) && status.value.tokens),
    };
  },
  template: `
    <span v-if="status.breakpoint" class="nc-breakpoint" role="img"
        :data-conditional="status.condition ? '' : null"
        :title="status.condition ? 'Breakpoint ' + status.condition : 'Breakpoint'" />
    <span v-if="tokens" class="nc-token" :title="tokens + (tokens > 1 ? ' tokens' : ' token')"
      >{{ tokens > 1 ? tokens : "" }}</span>
    <span v-if="flags.length" class="nc-flags">
      <span v-for="flag in flags" :key="flag.kind" class="nc-chip" :data-kind="flag.kind"
          :title="flag.title"><Icon :name="flag.icon" /><span>{{ flag.text }}</span></span>
    </span>
    <span v-if="outcome" class="nc-chip nc-outcome" :data-kind="outcome.kind" :title="outcome.title"
        :data-runs="outcome.runs > 1 ? outcome.runs : null">
      <Icon :name="outcome.icon" /><span>{{ outcome.text }}</span>
    </span>
    <progress v-if="status.progress?.[1] && status.state !== 'done'" class="nc-progress"
        :value="status.progress[0]" :max="status.progress[1]" />`,
};
