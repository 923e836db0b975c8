"""Moves time on for all that shares a clock: the timers of runs, and timer start events."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from typing import TYPE_CHECKING

from memory.errors import UserError
from studio.history.report import Report
from studio.runtime.clocks import Clock
from studio.runtime.messaging.router import MAX_STARTS
from studio.runtime.messaging.start_events import ArmedStart, Deployment
from studio.runtime.run import Run

if TYPE_CHECKING:
    from studio.runtime.workspace import Workspace


def next_due(workspace: Workspace, clock: Clock) -> float | None:
    """When the next timer on this clock fires. A paused run's timers stand still."""
    dues = [run.next_due for run in _waiting(workspace, clock)]
    dues += [armed.timer.due for armed, _ in _timed(workspace, clock) if armed.timer]
    return min((due for due in dues if due is not None), default=None)


async def advance(workspace: Workspace, clock: Clock, seconds: float) -> list[Run]:
    """Fire timers in due order, all going idle between two. Gives the runs that timers started."""
    until, started = round(clock.now() + seconds, 6), []
    await workspace.settle()
    while (due := next_due(workspace, clock)) is not None and due <= until:
        started += await _fire(workspace, clock, due)
        await workspace.settle()
        if len(started) > MAX_STARTS:
            raise UserError(f"timers started over {MAX_STARTS:,} runs; advance the clock by less")
    clock.jump(until)
    return started


async def skip_to_next_timer(workspace: Workspace, run: Run) -> bool:
    """Jump to the next timer of `run` or of a run that shares its clock. False if there is none."""
    own = await run.read(lambda _: run.next_due)
    dues = [due for due in (own, next_due(workspace, run.clock)) if due is not None]
    if dues:
        await _fire(workspace, run.clock, min(dues))
        run.wake()
    return bool(dues)


async def wait_for_timers(workspace: Workspace, run: Run, patience: float = 60.0) -> Report:
    """As `Run.wait`, but also for every other run, and for the timers that share its clock."""
    while True:
        await workspace.settle()
        report = await run.rest()
        due = next_due(workspace, run.clock)
        delay = None if due is None else run.clock.wait_for(due)
        if report.status != "waiting" or due is None or delay is None or delay > patience:
            return report
        if not await _changes_within(run, delay):
            await _fire(workspace, run.clock, due)


async def _changes_within(run: Run, seconds: float) -> bool:
    changed = asyncio.Event()
    unsubscribe = run.subscribe(lambda _: changed.set())
    with suppress(TimeoutError):
        await asyncio.wait_for(changed.wait(), seconds)
    unsubscribe()
    return changed.is_set()


async def _fire(workspace: Workspace, clock: Clock, due: float) -> list[Run]:
    clock.jump(due)
    for run in _waiting(workspace, clock):
        if run.status == "waiting" and run.next_due is not None and run.next_due <= due:
            run.wake()
            await run.idle()
            await workspace.messages.outbox.drain()
    return await _start_due(workspace, clock)


async def _start_due(workspace: Workspace, clock: Clock) -> list[Run]:
    started = []
    for armed, deployment in _timed(workspace, clock):
        if armed.timer is not None and armed.timer.due <= clock.now():
            armed.timer = armed.timer.following()
            started.append(run := await workspace.factory.start(deployment.request(armed.start)))
            await run.idle()
    return started


def _waiting(workspace: Workspace, clock: Clock) -> list[Run]:
    return [r for r in workspace.live.values() if r.clock is clock and r.status == "waiting"]


def _timed(workspace: Workspace, clock: Clock) -> list[tuple[ArmedStart, Deployment]]:
    return [(a, of) for a, of in workspace.messages.deployed if a.timer and of.clock is clock]
