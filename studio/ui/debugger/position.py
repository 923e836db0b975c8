"""The debugger's position, in terms of the canvas and the Debug tab."""

from __future__ import annotations

from studio.history.stack import StackFrame
from studio.runtime.breakpoints import Halt
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import SideTab


def node_runs(editor: EditorTab) -> bool:
    """Whether exactly one node is selected, and it can run, unlike a note or a lane."""
    return editor.node is not None and editor.structure.runs(editor.node)


def view_key(editor: EditorTab) -> object:
    """A key that changes whenever the selected frame may see other values."""
    focus = editor.debug.focus
    return focus, focus.place, focus.frame, focus.script is not None and focus.line + 1


def pause_reason(editor: EditorTab) -> Halt | None:
    """Why the run is paused. None while a past step is shown."""
    return None if editor.debug.in_the_past else editor.debug.halt


def on_canvas(editor: EditorTab, among: list[StackFrame]) -> str | None:
    """The innermost of these frames' nodes on the canvas: in a called workflow, the caller."""
    ours = (frame.node for frame in among if frame.flow == editor.flow.id)
    return next((node for node in ours if node in editor.structure.nodes), None)


def paused_node(editor: EditorTab) -> str | None:
    """The node of the canvas at which the shown moment is paused."""
    return on_canvas(editor, editor.debug.paused_stack())


def reveal_paused_node(editor: EditorTab) -> None:
    if node := paused_node(editor):
        editor.reveal(node, SideTab.INPUT if editor.side_tab is SideTab.OUTPUT else None)
