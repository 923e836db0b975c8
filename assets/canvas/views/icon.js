import { h } from "vue";

/** A Material icon, in the font that NiceGUI serves. */
export const Icon = ({ name }) =>
  h("i", { class: "nc-icon material-icons", "aria-hidden": "true" }, name);
Icon.props = ["name"];

const HUES = [245, 200, 160, 28, 330, 280, 95, 5];

/** Gives each category of the palette a colour of its own. */
export function tint(graph, category) {
  const categories = [...new Set(graph.state.palette.map((entry) => entry.category))];
  return { "--nc-hue": HUES[Math.max(0, categories.indexOf(category)) % HUES.length] };
}
