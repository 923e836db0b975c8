"""The stepping commands: each calls the `DebugSession`, and shows the new position."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from studio.runtime.breakpoints import StepMode
from studio.ui.debugger import position, run_controls
from studio.ui.debugger.panel_state import DebugPanelState
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab


def can_step(editor: EditorTab) -> bool:
    return editor.debug.in_the_past or editor.debug.active


def can_step_back(editor: EditorTab) -> bool:
    return editor.debug.moment > 0 or editor.debug.focus.script is not None


async def step_or_start(editor: EditorTab) -> None:
    """With nothing to step in, begins a run that pauses before its first node."""
    if can_step(editor):
        await step(editor, "over")
    else:
        await run_controls.start(editor, stepping=True)


async def step(editor: EditorTab, mode: StepMode) -> None:
    with _revealing_position(editor):
        await editor.debug.step_line(mode)
    if mode == "into" and editor.debug.focus.script is not None:
        editor.show_tab(DockTab.DEBUG)


async def step_back(editor: EditorTab) -> None:
    with _revealing_position(editor):
        await editor.debug.step_back_in_turn()


async def resume(editor: EditorTab) -> None:
    with _revealing_position(editor):
        await editor.debug.resume()


async def resume_backwards(editor: EditorTab) -> None:
    with _revealing_position(editor):
        await editor.debug.resume_backwards()


async def run_to_selected(editor: EditorTab) -> None:
    if (node := editor.node) is None:
        return
    if can_step(editor):
        with _revealing_position(editor):
            await editor.debug.run_to(node.id)
    else:
        await run_controls.start(editor, until=node.id)


def seek(editor: EditorTab, moment: int | None) -> None:
    """Goes to a moment and keeps the selection, so that one node can be watched through the run."""
    editor.debug.go_to(moment)
    _bring_to_front(editor)


def show(editor: EditorTab, moment: int | None) -> None:
    with _revealing_position(editor):
        editor.debug.go_to(moment)


@contextmanager
def _revealing_position(editor: EditorTab) -> Iterator[None]:
    """Selects the node that a move through time leads to. A live run has `follow_run`."""
    before = editor.trace
    yield
    if editor.trace is not before:
        _bring_to_front(editor)
        position.reveal_paused_node(editor)


def _bring_to_front(editor: EditorTab) -> None:
    if editor.debug.in_the_past:
        editor.feature(DebugPanelState).bring_to_front()
