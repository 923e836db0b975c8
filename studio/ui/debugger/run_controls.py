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
from studio.ui.state.editor_tab import Session
from studio.ui.viewers.summaries import duration


async def start(session: Session, *, stepping: bool = False, until: str | None = None) -> None:
    session.leave_run()
    if not session.flow.nodes:
        raise UserError("there is nothing to run yet; add a node from the palette")
    try:
        await session.bench.start(session.flow, stepping=stepping, until=until)
    except FlowError as error:
        refused(session, error)


def refused(session: Session, error: FlowError) -> None:
    """Lists the problems that kept a run from starting."""
    if error.file:
        raise error
    session.problems = list(dict.fromkeys([*error.problems, *session.problems]))
    session.show_tab("dock", "Problems")
    first, count = error.problems[0], counted(len(error.problems), "problem")
    where = f"“{session.label(first.node)}”: " if first.node else ""
    toast(f"Not run: {count} to mend first. {where}{sentence(first.message)}", bad=True)


async def pause(session: Session) -> None:
    session.go_to(None)
    (await session.live_run()).pause()


async def stop(session: Session) -> None:
    session.go_to(None)
    (await session.live_run()).stop()


def toggle_breakpoint(session: Session) -> None:
    if node := session.node:
        session.bench.toggle_breakpoint(node.id)


def upcoming(session: Session) -> str | None:
    """The node of the canvas that the moment on show is halted at."""
    return position.on_canvas(session, position.halted_in(session))


def reveal_halted(session: Session) -> None:
    if node := upcoming(session):
        session.reveal(node, "Input" if session.tabs.get("side") == "Output" else None)


def culprit(trace: Trace) -> str | None:
    """The node that a failed run's failure came from."""
    blamed = trace.state.culprit and trace.plan.parts.get(trace.state.culprit[0])
    return blamed.node.id if blamed else None


def status_badge(session: Session) -> None:
    def look() -> tuple[str, Tone, str] | None:
        status, trace = session.status, session.trace
        if status is None or trace is None:
            return None
        label, tone, icon = LOOKS[status]
        if position.in_the_past(session):
            label, tone, icon = "In the past", "accent", "history"
        if frames := position.halted_in(session):
            failing = trace.state.listeners.of_kind("held")
            label += "," if position.in_the_past(session) else ""
            label += f" {'at a failure in' if failing else 'before'} {frames[0].label}"
        elif status == "completed" and trace.state.outcome:
            began = trace.state.memory.metadata.started_at.timestamp()
            label += f" in {duration(max(0, trace.state.clock - began))}"
        return label, tone, icon

    def draw() -> None:
        if shown := look():
            badge(*shown).classes("ns-run-status").props("role=status")

    session.live(look, draw)


def follow_run(session: Session) -> None:
    """Brings up what matters when the run rests: the next node, the failure or the result."""

    def resting() -> object:
        followed = session.followed
        if followed is None or followed.run is None:
            return None
        return followed, followed.status, followed.status == "paused" and followed.trace.state.steps

    def react() -> None:
        trace, status, followed = session.trace, session.status, session.followed
        if trace is None or followed is None or position.in_the_past(session):
            return
        halt, dock = position.halt(session), session.tabs.get("dock")
        if status == "paused" and not (followed.subject and halt and halt.reason == "step"):
            reveal_halted(session)
            position.bring_up(session)
        if status == "failed" and (node := culprit(trace)) in session.structure.nodes:
            session.reveal(node, "Failure")
        if dock in position.GIVE_WAY or (dock == position.DEBUG_TAB and session.desk.brought_up):
            wanted = "Waiting" if needs_an_answer(session) else None if session.active else "Result"
            if wanted:
                session.desk.brought_up = False
                session.show_tab("dock", wanted)

    session.when(resting, react)
