"""Starting a run, its status badge, and what the page shows when a run stops running."""

from __future__ import annotations

from executors.graph.problems import FlowError
from memory.errors import UserError
from memory.wording import counted
from studio.history.trace import Trace
from studio.ui.debugger import position
from studio.ui.debugger.panel_state import DebugPanelState
from studio.ui.debugger.waiting_tab import needs_an_answer
from studio.ui.kit.controls import Tone, badge, toast
from studio.ui.kit.errors import sentence
from studio.ui.kit.run_status import STATUS_STYLES
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab, SideTab
from studio.ui.viewers.summaries import duration


async def start(editor: EditorTab, *, stepping: bool = False, until: str | None = None) -> None:
    if not editor.file_document.flow.nodes:
        raise UserError("there is nothing to run yet; add a node from the palette")
    try:
        await editor.debug.start(editor.file_document.flow, stepping=stepping, until=until)
    except FlowError as error:
        refused(editor, error)


def refused(editor: EditorTab, error: FlowError) -> None:
    """Lists the problems that kept a run from starting."""
    if error.file:
        raise error
    editor.problems = list(dict.fromkeys([*error.problems, *editor.problems]))
    editor.show_tab(DockTab.PROBLEMS)
    first, count = error.problems[0], counted(len(error.problems), "problem")
    where = f"“{editor.label(first.node)}”: " if first.node else ""
    toast(f"Fix {count} before running. {where}{sentence(first.message)}", bad=True)


def toggle_breakpoint(editor: EditorTab) -> None:
    if node := editor.node:
        editor.workflow.toggle_breakpoint(node.id)


def failure_origin(trace: Trace) -> str | None:
    """The node that a failed run's failure came from."""
    blamed = trace.state.failure_origin and trace.plan.parts.get(trace.state.failure_origin[0])
    return blamed.node.id if blamed else None


def status_badge(editor: EditorTab) -> None:
    def content() -> tuple[str, Tone, str] | None:
        status, trace = editor.debug.status, editor.trace
        if status is None or trace is None:
            return None
        label, tone, icon = STATUS_STYLES[status]
        if editor.debug.in_the_past:
            label, tone, icon = "In the past", "accent", "history"
        if frames := editor.debug.paused_stack():
            failing = trace.state.listeners.of_kind("held")
            label += "," if editor.debug.in_the_past else ""
            label += f" {'at a failure in' if failing else 'before'} {frames[0].label}"
        elif status == "completed" and trace.state.outcome:
            began = trace.state.memory.metadata.started_at.timestamp()
            label += f" in {duration(max(0, trace.state.clock - began))}"
        return label, tone, icon

    def draw() -> None:
        if shown := content():
            badge(*shown).classes("ns-run-status").props("role=status")

    editor.live(content, draw)


def follow_run(editor: EditorTab) -> None:
    """When the run pauses, waits or ends, shows the next node, the failure or the result."""

    def resting() -> object:
        view = editor.debug.view
        if view is None or view.run is None:
            return None
        return view, view.status, view.status == "paused" and view.trace.state.steps

    def react() -> None:
        debug, view, panel = editor.debug, editor.debug.view, editor.feature(DebugPanelState)
        if view is None or debug.in_the_past:
            return
        past_its_node = view.partial and debug.halt and debug.halt.reason == "step"
        if debug.status == "paused" and not past_its_node:
            position.reveal_paused_node(editor)
            panel.bring_to_front()
        if (
            debug.status == "failed"
            and (node := failure_origin(view.trace)) in editor.structure.nodes
        ):
            editor.reveal(node, SideTab.FAILURE)
        if needs_an_answer(editor):
            panel.suggest_tab(DockTab.WAITING)
        elif not debug.active:
            panel.suggest_tab(DockTab.RESULT)

    editor.when(resting, react)
