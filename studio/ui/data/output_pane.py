"""The Output pane: a node's output in the shown run, its pin, or an earlier run's result."""

from __future__ import annotations

from typing import Literal

from nicegui import ui

from executors.graph.document import MAIN
from memory.values import Json
from studio.authoring.samples import written_by
from studio.history.trace import Execution
from studio.ui.data.logs_and_failure import not_run, of_execution, on_dead_branch
from studio.ui.data.partial_runs import run_part
from studio.ui.data.pinned_output import pin_strip, pinned_value
from studio.ui.debugger import run_warnings
from studio.ui.kit.controls import badge, box, button, empty_state, fold, notice, text
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.node_data import NodeDataState
from studio.ui.state.pin_list import pins_by_node
from studio.ui.viewers import failure_chain, tree, viewer
from studio.ui.viewers.downloads import download
from studio.ui.viewers.summaries import duration


def output_tab(editor: EditorTab) -> None:
    def draw(execution: Execution) -> None:
        if execution.ended_at is None:
            empty_state("hourglass_empty", "No output yet", "The node has not finished.")
        elif execution.failure is not None:
            with box("ns-scroll ns-padded"):
                failure_chain(execution.failure)
        else:
            _given(editor, execution)

    def otherwise() -> None:
        present = (
            editor.debug.opened is None
            and not editor.debug.in_the_past
            and editor.debug.status != "running"
        )
        earlier = list(editor.workflow.results.get(node.id).values()) if present else []
        if node.id in pins_by_node(editor):
            pinned_value(editor)
        elif earlier and earlier[-1].failure is None and not on_dead_branch(editor):
            with box("ns-facts"):
                badge("From an earlier run", icon="history")
            viewer(earlier[-1].value, node.label, pane="output")
        else:
            not_run(editor)

    assert editor.node is not None
    node = editor.node
    _stale_notice(editor, node.id)
    run_warnings.of_selected_node(editor)
    with box("ns-output-head"):
        pin_strip(editor)
        editor.live(lambda: (editor.execution, _phase(editor)), lambda: _facts(editor))
    of_execution(editor, draw, otherwise)
    _pinned_state(editor)


def _phase(editor: EditorTab) -> str | None:
    return editor.execution.phase if editor.execution else None


def _facts(editor: EditorTab) -> None:
    execution = editor.execution
    if execution is None or execution.phase != "completed":
        return
    with box("ns-facts"):
        for port in set(execution.ports) - {MAIN}:
            badge(port, icon="logout")
        if execution.origin == "ran":
            badge(f"Ran in {duration(execution.duration or 0)}", "success", "check")
        else:
            icon = "push_pin" if execution.origin == "pinned" else "history"
            badge(f"{execution.origin.capitalize()}, not run", "accent", icon)


def _gives_variables(editor: EditorTab, execution: Execution) -> bool:
    """Whether to show the variables that a BPMN node wrote in place of its output."""
    passes_on = execution.output is None or execution.output is execution.input
    return editor.flow.dialect == "bpmn" and bool(execution.writes or passes_on)


async def download_output(editor: EditorTab, kind: Literal["json", "csv"]) -> None:
    if (shown := editor.execution) and editor.trace:
        variables = _gives_variables(editor, shown)
        value = written_by(editor.trace, shown) if variables else shown.output
        await download(value, editor.label(shown.node), kind)


def _given(editor: EditorTab, execution: Execution) -> None:
    assert editor.trace is not None
    trace, name, output = editor.trace, editor.label(execution.node), execution.output
    if _gives_variables(editor, execution):
        if written := written_by(trace, execution):
            text("Variables written", "ns-facts ns-hint")
            viewer(written, name, pane="output")
        else:
            empty_state("check_circle_outline", "Completed", "This node wrote no variables.")
        return
    viewer(output, name, pane="output")
    if execution.writes:
        with box("ns-persistent"):
            fold("Variables written", lambda: tree(written_by(trace, execution)))


def _stale_notice(editor: EditorTab, node: str) -> None:
    def reason() -> str | None:
        shown = node in editor.feature(NodeDataState).marks and node not in pins_by_node(editor)
        return editor.feature(NodeDataState).stale.get(node) if shown else None

    def draw() -> None:
        if why := reason():
            with notice(f"Stale: {why}.", icon="update"):
                again = button("Run again", lambda: editor.spawn(run_part(editor, "to")))
                again.classes("ns-compact")

    editor.live(reason, draw)


def _pinned_state(editor: EditorTab) -> None:
    """Draws the node's pinned state: as this run saw it, and as it is stored now."""

    async def load(holder: ui.element, seen: dict[str, Json]) -> None:
        async def clear() -> None:
            await state.clear(node.id)
            editor.workflow.pins_changed()

        def draw() -> None:
            text("Stored now", "ns-caption")
            text("Nothing", "ns-muted") if stored is None else tree(stored)
            for owner, value in seen.items():
                text(f"In this run, for {editor.label(owner)}", "ns-caption")
                tree(value)
            if stored is not None:
                button("Clear the state", lambda: editor.spawn(clear())).classes("ns-compact")

        state = await editor.app.stores.state(editor.flow.id)
        stored = await state.get(node.id)
        if (stored is not None or seen) and not holder.is_deleted:
            with holder.classes("ns-persistent"):
                badge("Pinned state", "accent", "bookmark")
                fold("Kept between runs", draw, opened=True)

    def begin() -> None:
        editor.spawn(load(box(), editor.execution.state if editor.execution else {}))

    assert editor.node is not None
    node, workflow = editor.node, editor.workflow
    editor.live(lambda: (workflow.progress, workflow.pin_edits, editor.chosen), begin)
