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
from studio.ui.state.editor_tab import Session


def can_fork(session: Session) -> bool:
    return in_the_past(session) or (session.active and session.status != "running")


def can_fork_as_it_ran(session: Session) -> bool:
    return can_fork(session) and session.file_has_changed


def has_failed(session: Session) -> bool:
    outcome = session.trace.state.outcome if session.trace else None
    return outcome is not None and outcome.status == "failed"


async def fork_here(session: Session, *, as_it_ran: bool = False) -> None:
    try:
        await fork(session, steps_behind(session), as_it_ran=as_it_ran)
    except FlowError as error:
        run_controls.refused(session, error)


async def carry_on(session: Session) -> None:
    """Runs the failed node again as the file now has it, and goes on from there."""
    assert session.followed is not None
    try:
        (await fork(session, failing_step(session.followed.timeline))).resume()
    except FlowError as error:
        run_controls.refused(session, error)


async def fork(session: Session, moment: int, *, as_it_ran: bool = False) -> Run:
    """The new run is paused, and on show. Raises `FlowError`."""
    source, bench = session.followed, session.bench
    assert source is not None
    changed = session.file_has_changed and not as_it_ran
    flow = None if as_it_ran else session.file_document.flow
    async with bench.turn:
        if session.followed is not source:
            raise UserError("the run has been forked already")
        run, trace = await forks.fork(
            session.site.workspace, source.timeline, moment, flow, halts=bench.halts()
        )
        session.adopt(run, trace)
    under = ", with the graph as it is now" if changed else ""
    toast(f"Forked after {counted(moment, 'step')}{under}. The first run is kept.")
    return run
