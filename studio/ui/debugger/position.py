"""Where the run on show stands, at the moment on show."""

from __future__ import annotations

from typing import Final

from studio.history.stack import StackFrame, current, stack
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halt
from studio.ui.state.debug_focus import Focus
from studio.ui.state.editor_tab import EditorTab

DEBUG_TAB: Final = "Debug"
GIVE_WAY: Final = ("Run input", "Problems", "Waiting", "Result")
"""Tabs of the dock that the run may replace. Any other was chosen to be watched."""


def node_runs(editor: EditorTab) -> bool:
    """One node is selected, and it is not only drawn."""
    return editor.node is not None and editor.structure.runs(editor.node)


def in_the_past(editor: EditorTab) -> bool:
    return editor.moment is not None


def is_still(editor: EditorTab) -> bool:
    """Whether there is a moment to look at, as opposed to a run in full flight or none."""
    return in_the_past(editor) or editor.status not in (None, "running")


def steps_behind(editor: EditorTab) -> int:
    if editor.moment is not None:
        return editor.moment
    return len(editor.followed.timeline) if editor.followed else 0


def focus(editor: EditorTab) -> Focus:
    trace = editor.trace
    moment = trace and (trace, len(trace.events))
    if editor.desk.focus.moment != moment:
        editor.desk.focus = Focus(moment)
    return editor.desk.focus


def sight(editor: EditorTab) -> object:
    """Differs whenever the chosen frame may see something else."""
    within = focus(editor)
    return within, within.place, within.frame, within.script is not None and within.line + 1


def frames(editor: EditorTab) -> list[StackFrame]:
    trace, place = editor.trace, focus(editor).place
    if trace is None:
        return []
    return stack(trace.plan, trace.state, trace.state.activations.get(place) if place else None)


def halt(editor: EditorTab) -> Halt | None:
    """Why the run is paused, if that is what is shown."""
    run = editor.followed and editor.followed.run
    return run.halts.last if run and run.status == "paused" and not in_the_past(editor) else None


def halted_in(editor: EditorTab) -> list[StackFrame]:
    """The stack of the node whose turn is next, or whose failure is held. Empty unless halted."""
    trace = editor.trace
    if trace is None or not (in_the_past(editor) or editor.status == "paused"):
        return []
    act = current(trace.state)
    return stack(trace.plan, trace.state, act) if act else []


def on_canvas(editor: EditorTab, among: list[StackFrame]) -> str | None:
    """The innermost of these frames' nodes that is drawn: in a called flow, the caller."""
    ours = (frame.node for frame in among if frame.flow == editor.flow.id)
    return next((node for node in ours if node in editor.structure.nodes), None)


def snapshot(editor: EditorTab) -> Trace:
    """The moment on show, safe to read from another thread whatever the run does next."""
    trace = editor.trace
    assert trace is not None
    return trace.at(len(trace.events)) if editor.active and not in_the_past(editor) else trace


def bring_up(editor: EditorTab) -> None:
    if editor.tabs.get("dock") in GIVE_WAY:
        editor.desk.brought_up = True
        editor.show_tab("dock", DEBUG_TAB)
