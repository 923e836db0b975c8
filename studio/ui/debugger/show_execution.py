"""Shows one execution of the shown run on the canvas and in the side panel."""

from __future__ import annotations

from studio.history.trace import Execution
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import SideTab


def inspect(editor: EditorTab, execution: Execution, tab: SideTab | None = None) -> None:
    """Selects the execution, which may come from another trace of the same run."""
    # A node of another file is not on this canvas, so its caller stands for it.
    own = next(each for each in execution.lineage() if not each.foreign)
    if editor.trace is None or own.node not in editor.structure.nodes:
        return
    editor.reveal(own.node, tab or (SideTab.FAILURE if own.failure else SideTab.OUTPUT))
    editor.chosen = editor.trace.executions.get(own.id)


def go_to_end_of(editor: EditorTab, execution: Execution, tab: SideTab | None = None) -> None:
    """Shows the moment just after the execution, from which one can step either way."""
    if editor.debug.view is not None:
        last = execution.last_event
        editor.debug.go_to(None if last is None else editor.debug.view.timeline.step_at(last) + 1)
        inspect(editor, execution, tab)
