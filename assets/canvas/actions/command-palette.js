// What the canvas adds to the page's command palette: its commands, and a way to add each node type.
import { addBesideSelection } from "./add.js";
import { canRun, describe, NAMED, run } from "./commands.js";

export function offerCommands(editor, signal) {
  const focused = (act) => () => {
    editor.focus();
    act();
  };
  const command = (name) => ({
    ...describe(editor, name),
    group: "Canvas",
    run: focused(() => run(editor, name)),
  });
  const addition = (entry) => ({
    group: "Add node",
    label: entry.title,
    keywords: entry.keywords,
    icon: "add",
    late: true,
    run: focused(() => addBesideSelection(editor, entry)),
  });
  const offer = ({ detail }) => {
    detail.push(...NAMED.filter((name) => canRun(editor, name)).map(command));
    if (editor.editable) detail.push(...editor.graph.state.palette.map(addition));
  };
  window.addEventListener("studio-commands", offer, { signal });
}
