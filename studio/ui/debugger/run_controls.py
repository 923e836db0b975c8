"""Starting and steering a run, pinning, and what the page does when a run comes to rest."""

from __future__ import annotations

from executors.graph.problems import FlowError
from memory.errors import UserError
from memory.wording import counted
from studio.history.trace import Trace
from studio.ui.debugger import position
from studio.ui.debugger.waiting_tab import needs_an_answer
from studio.ui.kit.controls import Tone, badge, toast
from studio.ui.kit.errors import sentence
from studio.ui.kit.run_status import LOOKS
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers.summaries import duration


async def start(editor: EditorTab, *, stepping: bool = False, until: str | None = None) -> None:
    editor.leave_run()
    if not editor.flow.nodes:
        raise UserError("there is nothing to run yet; add a node from the palette")
    try:
        await editor.bench.start(editor.flow, stepping=stepping, until=until)
    except FlowError as error:
        refused(editor, error)


def refused(editor: EditorTab, error: FlowError) -> None:
    """Lists the problems that kept a run from starting."""
    if error.file:
        raise error
    editor.problems = list(dict.fromkeys([*error.problems, *editor.problems]))
    editor.show_tab("dock", "Problems")
    first, count = error.problems[0], counted(len(error.problems), "problem")
    where = f"“{editor.label(first.node)}”: " if first.node else ""
    toast(f"Not run: {count} to mend first. {where}{sentence(first.message)}", bad=True)


async def pause(editor: EditorTab) -> None:
    editor.go_to(None)
    (await editor.live_run()).pause()


async def stop(editor: EditorTab) -> None:
    editor.go_to(None)
    (await editor.live_run()).stop()


def toggle_breakpoint(editor: EditorTab) -> None:
    if node := editor.node:
        editor.bench.toggle_breakpoint(node.id)


def upcoming(editor: EditorTab) -> str | None:
    """The node of the canvas that the moment on show is halted at."""
    return position.on_canvas(editor, position.halted_in(editor))


def reveal_halted(editor: EditorTab) -> None:
    if node := upcoming(editor):
        editor.reveal(node, "Input" if editor.tabs.get("side") == "Output" else None)


def failure_origin(trace: Trace) -> str | None:
    """The node that a failed run's failure came from."""
    blamed = trace.state.failure_origin and trace.plan.parts.get(trace.state.failure_origin[0])
    return blamed.node.id if blamed else None


def status_badge(editor: EditorTab) -> None:
    def look() -> tuple[str, Tone, str] | None:
        status, trace = editor.status, editor.trace
        if status is None or trace is None:
            return None
        label, tone, icon = LOOKS[status]
        if position.in_the_past(editor):
            label, tone, icon = "In the past", "accent", "history"
        if frames := position.halted_in(editor):
            failing = trace.state.listeners.of_kind("held")
            label += "," if position.in_the_past(editor) else ""
            label += f" {'at a failure in' if failing else 'before'} {frames[0].label}"
        elif status == "completed" and trace.state.outcome:
            began = trace.state.memory.metadata.started_at.timestamp()
            label += f" in {duration(max(0, trace.state.clock - began))}"
        return label, tone, icon

    def draw() -> None:
        if shown := look():
            badge(*shown).classes("ns-run-status").props("role=status")

    editor.live(look, draw)


def follow_run(editor: EditorTab) -> None:
    """Brings up what matters when the run rests: the next node, the failure or the result."""

    def resting() -> object:
        followed = editor.followed
        if followed is None or followed.run is None:
            return None
        return followed, followed.status, followed.status == "paused" and followed.trace.state.steps

    def react() -> None:
        trace, status, followed = editor.trace, editor.status, editor.followed
        if trace is None or followed is None or position.in_the_past(editor):
            return
        halt, dock = position.halt(editor), editor.tabs.get("dock")
        if status == "paused" and not (followed.subject and halt and halt.reason == "step"):
            reveal_halted(editor)
            position.bring_up(editor)
        if status == "failed" and (node := failure_origin(trace)) in editor.structure.nodes:
            editor.reveal(node, "Failure")
        if dock in position.GIVE_WAY or (dock == position.DEBUG_TAB and editor.desk.brought_up):
            wanted = "Waiting" if needs_an_answer(editor) else None if editor.active else "Result"
            if wanted:
                editor.desk.brought_up = False
                editor.show_tab("dock", wanted)

    editor.when(resting, react)
