"""The toolbar badge that says whether the shown run used pins, and whether the next will."""

from __future__ import annotations

from functools import partial
from itertools import islice

from memory.wording import counted
from pinned_data.outputs import DEFAULT_SET
from studio.history.trace import Trace
from studio.ui.kit.controls import Tone, badge, box, tooltip
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab
from studio.ui.state.pin_list import pins_by_node


def pins_used(trace: Trace) -> list[str]:
    """The nodes whose pin was really used. A pin that the run never reached does not count."""
    return [
        node
        for node in trace.state.pins
        if any(each.origin == "pinned" for each in trace.by_node.get(node, ()))
    ]


def usage_badge(editor: EditorTab) -> None:
    """Draws nothing for a workflow that has no pins and used none."""

    def content() -> tuple[str, Tone, str] | None:
        workflow, trace = editor.workflow, editor.debug.view and editor.debug.view.trace
        used = pins_used(trace) if trace else []
        ready = len(pins_by_node(editor).keys() & editor.structure.nodes.keys())
        named = "" if workflow.pin_set == DEFAULT_SET else f" of the set “{workflow.pin_set}”"
        coming = f"The next run uses {counted(ready, 'pin')}{named}."
        if not (ready and workflow.pins_on):
            coming = "The next run uses none."
        if used:
            nodes = ", ".join(map(editor.label, islice(used, 8)))
            return f"{counted(len(used), 'pin')} used", "accent", f"Not run: {nodes}. {coming}"
        if not ready:
            return None
        if trace is not None:
            return "No pins used", "plain", f"This run used no pins. {coming}"
        return counted(ready, "pin") if workflow.pins_on else "Pins off", "plain", coming

    def draw() -> None:
        if shown := content():
            with box("ns-bare ns-pin-usage", "button") as made:
                badge(shown[0], shown[1], "push_pin")
                tooltip(shown[2])
            made.on("click", partial(editor.show_tab, DockTab.PINS), [])

    editor.live(content, draw)


def switch_pins(editor: EditorTab) -> None:
    editor.workflow.pins_on = not editor.workflow.pins_on
    editor.workflow.pins_changed()
    editor.show_tab(DockTab.PINS)
