"""Carrying on from a step as a new run, so that nothing before it is repeated."""

from __future__ import annotations

from executors.graph.problems import FlowError
from memory.errors import UserError
from memory.wording import counted
from studio.debugger import forks
from studio.debugger.navigation import failing_step
from studio.runtime.run import Run
from studio.ui.debugger import run_controls
from studio.ui.debugger.position import in_the_past, steps_behind
from studio.ui.kit.controls import toast
from studio.ui.state.editor_tab import EditorTab


def can_fork(editor: EditorTab) -> bool:
    return in_the_past(editor) or (editor.active and editor.status != "running")


def can_fork_as_it_ran(editor: EditorTab) -> bool:
    return can_fork(editor) and editor.file_has_changed


def has_failed(editor: EditorTab) -> bool:
    outcome = editor.trace.state.outcome if editor.trace else None
    return outcome is not None and outcome.status == "failed"


async def fork_here(editor: EditorTab, *, as_it_ran: bool = False) -> None:
    try:
        await fork(editor, steps_behind(editor), as_it_ran=as_it_ran)
    except FlowError as error:
        run_controls.refused(editor, error)


async def carry_on(editor: EditorTab) -> None:
    """Runs the failed node again as the file now has it, and goes on from there."""
    assert editor.followed is not None
    try:
        (await fork(editor, failing_step(editor.followed.timeline))).resume()
    except FlowError as error:
        run_controls.refused(editor, error)


async def fork(editor: EditorTab, moment: int, *, as_it_ran: bool = False) -> Run:
    """The new run is paused, and on show. Raises `FlowError`."""
    source, bench = editor.followed, editor.bench
    assert source is not None
    changed = editor.file_has_changed and not as_it_ran
    flow = None if as_it_ran else editor.file_document.flow
    async with bench.lock:
        if editor.followed is not source:
            raise UserError("the run has been forked already")
        run, trace = await forks.fork(
            editor.app.workspace, source.timeline, moment, flow, halts=bench.halts()
        )
        editor.adopt(run, trace)
    under = ", with the graph as it is now" if changed else ""
    toast(f"Forked after {counted(moment, 'step')}{under}. The first run is kept.")
    return run
