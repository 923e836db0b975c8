"""Stepping. Each move means the same among a script's lines, in the past and in a live run."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import Final

from studio.debugger import navigation
from studio.history.script_lines import lines
from studio.runtime.breakpoints import Stride
from studio.runtime.run import Run
from studio.ui.debugger import position, run_controls
from studio.ui.debugger.position import focus, in_the_past
from studio.ui.state.editor_tab import Session

_PATIENCE: Final = 0.5
"""Seconds for which a step holds back the next, so that quick presses all count."""


def can_step(session: Session) -> bool:
    return in_the_past(session) or session.active


def can_step_back(session: Session) -> bool:
    return position.steps_behind(session) > 0 or focus(session).script is not None


async def step_or_start(session: Session) -> None:
    """With nothing to step in, begins a run that halts before its first node."""
    if can_step(session):
        await step(session, "over")
    else:
        await run_controls.start(session, stepping=True)


async def step(session: Session, stride: Stride) -> None:
    async with session.moving:
        if focus(session).script:
            if _next_line(session, stride):
                return
            stride = "over"
        elif stride == "into" and await _enter_script(session):
            return
        if session.followed and session.moment is not None:
            show(session, navigation.stride_from(session.followed.timeline, session.moment, stride))
        elif session.active:
            run = await _steered(session)
            run.step(stride)
            with suppress(TimeoutError):
                await asyncio.wait_for(run.rest(), _PATIENCE)


async def step_back(session: Session) -> None:
    async with session.moving:
        within = focus(session)
        if within.script is None:
            show(session, position.steps_behind(session) - 1)
        elif within.line:
            within.line -= 1
        else:
            within.script = None
        session.changed()


async def resume(session: Session) -> None:
    """In the past, goes to the next breakpoint that the run came by, or else to the present."""
    if (moment := session.moment) is None:
        (await _steered(session)).resume()
    else:
        later = (at for at in _breaks(session) if at > moment)
        show(session, await asyncio.to_thread(next, later, None))


async def resume_backwards(session: Session) -> None:
    moment = position.steps_behind(session)
    earlier = takewhile(lambda at: at < moment, _breaks(session))
    show(session, await asyncio.to_thread(lambda: max(earlier, default=0)))


async def run_to_selected(session: Session) -> None:
    if (node := session.node) is None:
        return
    if session.followed and (moment := session.moment) is not None:
        turns = navigation.breaks(session.followed.timeline, {node.id}, {})
        show(session, next((at for at in turns if at > moment), None))
    elif session.active:
        (await _steered(session)).run_to(node.id)
    else:
        await run_controls.start(session, until=node.id)


def look_at(session: Session, moment: int | None) -> None:
    """Leaves the selection alone, so that one node can be watched through the run."""
    session.go_to(moment)
    if in_the_past(session):
        position.bring_up(session)


def show(session: Session, moment: int | None) -> None:
    look_at(session, moment)
    run_controls.reveal_halted(session)


def _breaks(session: Session) -> Iterator[int]:
    assert session.followed is not None
    timeline, bench = session.followed.timeline, session.bench
    return navigation.breaks(timeline, set(bench.breakpoints), bench.conditions)


async def _steered(session: Session) -> Run:
    run = await session.live_run()
    if session.followed:
        session.followed.subject = None
    return run


async def _enter_script(session: Session) -> bool:
    within = focus(session)
    if not position.halted_in(session):
        return False
    found = await asyncio.to_thread(lines, position.snapshot(session))
    if found is None or not found.trace.steps:
        return False
    within.script, within.line, within.place, within.frame = found, 0, None, None
    session.show_tab("dock", position.DEBUG_TAB)
    return True


def _next_line(session: Session, stride: Stride) -> bool:
    """False if the stride leads out of the script."""
    within = focus(session)
    assert within.script is not None
    stops = within.script.stops
    depth = stops[within.line].depth
    deepest = {"into": float("inf"), "over": depth, "out": depth - 1}[stride]
    later = range(within.line + 1, len(stops))
    if (line := next((at for at in later if stops[at].depth <= deepest), None)) is None:
        within.script = None
    else:
        within.line = line
    session.changed()
    return line is not None
