"""Where the run on show stands, at the moment on show."""

from __future__ import annotations

from typing import Final

from studio.history.stack import StackFrame, current, stack
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halt
from studio.ui.state.debug_focus import Focus
from studio.ui.state.editor_tab import Session

DEBUG_TAB: Final = "Debug"
GIVE_WAY: Final = ("Run input", "Problems", "Waiting", "Result")
"""Tabs of the dock that the run may replace. Any other was chosen to be watched."""


def node_runs(session: Session) -> bool:
    """One node is selected, and it is not only drawn."""
    return session.node is not None and session.structure.runs(session.node)


def in_the_past(session: Session) -> bool:
    return session.moment is not None


def is_still(session: Session) -> bool:
    """Whether there is a moment to look at, as opposed to a run in full flight or none."""
    return in_the_past(session) or session.status not in (None, "running")


def steps_behind(session: Session) -> int:
    if session.moment is not None:
        return session.moment
    return len(session.followed.timeline) if session.followed else 0


def focus(session: Session) -> Focus:
    trace = session.trace
    moment = trace and (trace, len(trace.events))
    if session.desk.focus.moment != moment:
        session.desk.focus = Focus(moment)
    return session.desk.focus


def sight(session: Session) -> object:
    """Differs whenever the chosen frame may see something else."""
    within = focus(session)
    return within, within.place, within.frame, within.script is not None and within.line + 1


def frames(session: Session) -> list[StackFrame]:
    trace, place = session.trace, focus(session).place
    if trace is None:
        return []
    return stack(trace.plan, trace.state, trace.state.activations.get(place) if place else None)


def halt(session: Session) -> Halt | None:
    """Why the run is paused, if that is what is shown."""
    run = session.followed and session.followed.run
    return run.halts.last if run and run.status == "paused" and not in_the_past(session) else None


def halted_in(session: Session) -> list[StackFrame]:
    """The stack of the node whose turn is next, or whose failure is held. Empty unless halted."""
    trace = session.trace
    if trace is None or not (in_the_past(session) or session.status == "paused"):
        return []
    act = current(trace.state)
    return stack(trace.plan, trace.state, act) if act else []


def on_canvas(session: Session, among: list[StackFrame]) -> str | None:
    """The innermost of these frames' nodes that is drawn: in a called flow, the caller."""
    ours = (frame.node for frame in among if frame.flow == session.flow.id)
    return next((node for node in ours if node in session.structure.nodes), None)


def snapshot(session: Session) -> Trace:
    """The moment on show, safe to read from another thread whatever the run does next."""
    trace = session.trace
    assert trace is not None
    return trace.at(len(trace.events)) if session.active and not in_the_past(session) else trace


def bring_up(session: Session) -> None:
    if session.tabs.get("dock") in GIVE_WAY:
        session.desk.brought_up = True
        session.show_tab("dock", DEBUG_TAB)
