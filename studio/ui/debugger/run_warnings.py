"""The warnings of the shown run at the shown moment: on cards, outputs and the result."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.graph.problems import Problem
from studio.runtime.pins import stale_pin_warning
from studio.ui.kit.controls import box, notice, text
from studio.ui.kit.errors import sentence
from studio.ui.kit.problem_row import problem_row
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import SideTab
from studio.ui.state.pin_list import stale_reason

_MAX_ROWS: Final = 100


def on_card(editor: EditorTab, node: str) -> tuple[tuple[str, ...], int]:
    """A node's warnings, and how many they are. A collapsed container has its contents' too."""
    warned = editor.trace.state.warnings if editor.trace else {}
    if not warned:
        return (), 0
    place = editor.flow.layout.nodes.get(node)
    hidden = editor.structure.contents(node) if place and place.collapsed else ()
    leads = {node: "", **{inner.id: f"{editor.label(inner.id)}: " for inner in hidden}}
    found = [(lead, warned[owner]) for owner, lead in leads.items() if owner in warned]
    lines = tuple(lead + sentence(line) for lead, each in found for line in each.lines())
    return lines, sum(len(each.messages) + each.omitted for _, each in found)


def of_selected_node(editor: EditorTab) -> None:
    """Lists the shown execution's warnings, then those of only its node's other ones."""

    def lines() -> list[str]:
        shown, trace = editor.execution, editor.trace
        if (
            shown is None
            or trace is None
            or (every := trace.state.warnings.get(shown.node)) is None
        ):
            return []
        said = _said_by_pin_strip(editor)
        own = [line for line in shown.warnings.lines() if line != said]
        others = (line for line in every.lines() if line != said and line not in own)
        return [*map(sentence, own), *(f"In another execution: {line}" for line in others)]

    def draw() -> None:
        if shown := lines():
            with box("ns-run-warnings"):
                for line in shown:
                    notice(line)

    editor.live(lines, draw)


def _said_by_pin_strip(editor: EditorTab) -> str | None:
    """The warning about a stale pin that the strip below the list already gives."""
    reason = editor.node and stale_reason(editor, editor.node.id)
    return stale_pin_warning(reason) if reason else None


def of_run(editor: EditorTab) -> None:
    """Lists every node's warnings. A click on one shows its node."""

    def draw() -> None:
        if not (warnings := editor.debug.warnings()):
            return
        with box("ns-run-warnings ns-warning"):
            text("Warnings", "ns-caption")
            for each in warnings[:_MAX_ROWS]:
                node = each["node"]
                problem = Problem(each["message"], node, severity="warning")
                row = problem_row(problem, node and editor.label(node))
                if node in editor.structure.nodes:
                    show = partial(editor.reveal, node, SideTab.OUTPUT)
                    row.props("tabindex=0").on("click", show, []).on("keydown.enter", show, [])
            if len(warnings) > _MAX_ROWS:
                text(f"and {len(warnings) - _MAX_ROWS:,} more", "ns-hint ns-padded")

    editor.live(editor.debug.warnings, draw)
