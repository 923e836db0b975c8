"""The fork commands: continuing from a step as a new run."""

from __future__ import annotations

from executors.graph.problems import FlowError
from memory.wording import counted
from studio.ui.debugger import run_controls
from studio.ui.kit.controls import toast
from studio.ui.state.editor_tab import EditorTab


def can_fork(editor: EditorTab) -> bool:
    debug = editor.debug
    return debug.in_the_past or (debug.active and debug.status != "running")


def can_fork_as_it_ran(editor: EditorTab) -> bool:
    return can_fork(editor) and editor.file_has_changed


def has_failed(editor: EditorTab) -> bool:
    outcome = editor.trace.state.outcome if editor.trace else None
    return outcome is not None and outcome.status == "failed"


async def fork_here(editor: EditorTab, *, as_it_ran: bool = False) -> None:
    try:
        await fork(editor, editor.debug.moment, as_it_ran=as_it_ran)
    except FlowError as error:
        run_controls.refused(editor, error)


async def fix_and_resume(editor: EditorTab) -> None:
    """Runs the failed node again as the file now has it, and continues from there."""
    try:
        await fork(editor, editor.debug.failing_moment())
    except FlowError as error:
        run_controls.refused(editor, error)
    else:
        await editor.debug.resume()


async def fork(editor: EditorTab, moment: int, *, as_it_ran: bool = False) -> None:
    """Forks at `moment` and shows the new run, paused. Raises `FlowError`."""
    changed = editor.file_has_changed and not as_it_ran
    await editor.debug.fork(moment, None if as_it_ran else editor.file_document.flow)
    under = ", with the graph as it is now" if changed else ""
    toast(f"Forked after {counted(moment, 'step')}{under}. The original run is kept.")
