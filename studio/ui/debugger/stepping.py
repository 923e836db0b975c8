"""Stepping. Each move means the same among a script's lines, in the past and in a live run."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import Final

from studio.debugger import navigation
from studio.history.script_lines import lines
from studio.runtime.breakpoints import StepMode
from studio.runtime.run import Run
from studio.ui.debugger import position, run_controls
from studio.ui.debugger.position import focus, in_the_past
from studio.ui.state.editor_tab import EditorTab

_PATIENCE: Final = 0.5
"""Seconds for which a step holds back the next, so that quick presses all count."""


def can_step(editor: EditorTab) -> bool:
    return in_the_past(editor) or editor.active


def can_step_back(editor: EditorTab) -> bool:
    return position.steps_behind(editor) > 0 or focus(editor).script is not None


async def step_or_start(editor: EditorTab) -> None:
    """With nothing to step in, begins a run that halts before its first node."""
    if can_step(editor):
        await step(editor, "over")
    else:
        await run_controls.start(editor, stepping=True)


async def step(editor: EditorTab, stride: StepMode) -> None:
    async with editor.moving:
        if focus(editor).script:
            if _next_line(editor, stride):
                return
            stride = "over"
        elif stride == "into" and await _enter_script(editor):
            return
        if editor.followed and editor.moment is not None:
            show(
                editor,
                navigation.moment_after_step(editor.followed.timeline, editor.moment, stride),
            )
        elif editor.active:
            run = await _steered(editor)
            run.step(stride)
            with suppress(TimeoutError):
                await asyncio.wait_for(run.rest(), _PATIENCE)


async def step_back(editor: EditorTab) -> None:
    async with editor.moving:
        within = focus(editor)
        if within.script is None:
            show(editor, position.steps_behind(editor) - 1)
        elif within.line:
            within.line -= 1
        else:
            within.script = None
        editor.changed()


async def resume(editor: EditorTab) -> None:
    """In the past, goes to the next breakpoint that the run came by, or else to the present."""
    if (moment := editor.moment) is None:
        (await _steered(editor)).resume()
    else:
        later = (at for at in _breaks(editor) if at > moment)
        show(editor, await asyncio.to_thread(next, later, None))


async def resume_backwards(editor: EditorTab) -> None:
    moment = position.steps_behind(editor)
    earlier = takewhile(lambda at: at < moment, _breaks(editor))
    show(editor, await asyncio.to_thread(lambda: max(earlier, default=0)))


async def run_to_selected(editor: EditorTab) -> None:
    if (node := editor.node) is None:
        return
    if editor.followed and (moment := editor.moment) is not None:
        turns = navigation.breaks(editor.followed.timeline, {node.id}, {})
        show(editor, next((at for at in turns if at > moment), None))
    elif editor.active:
        (await _steered(editor)).run_to(node.id)
    else:
        await run_controls.start(editor, until=node.id)


def look_at(editor: EditorTab, moment: int | None) -> None:
    """Leaves the selection alone, so that one node can be watched through the run."""
    editor.go_to(moment)
    if in_the_past(editor):
        position.bring_up(editor)


def show(editor: EditorTab, moment: int | None) -> None:
    look_at(editor, moment)
    run_controls.reveal_halted(editor)


def _breaks(editor: EditorTab) -> Iterator[int]:
    assert editor.followed is not None
    timeline, bench = editor.followed.timeline, editor.bench
    return navigation.breaks(timeline, set(bench.breakpoints), bench.conditions)


async def _steered(editor: EditorTab) -> Run:
    run = await editor.live_run()
    if editor.followed:
        editor.followed.subject = None
    return run


async def _enter_script(editor: EditorTab) -> bool:
    within = focus(editor)
    if not position.halted_in(editor):
        return False
    found = await asyncio.to_thread(lines, position.snapshot(editor))
    if found is None or not found.trace.steps:
        return False
    within.script, within.line, within.place, within.frame = found, 0, None, None
    editor.show_tab("dock", position.DEBUG_TAB)
    return True


def _next_line(editor: EditorTab, stride: StepMode) -> bool:
    """False if the stride leads out of the script."""
    within = focus(editor)
    assert within.script is not None
    stops = within.script.stops
    depth = stops[within.line].depth
    deepest = {"into": float("inf"), "over": depth, "out": depth - 1}[stride]
    later = range(within.line + 1, len(stops))
    if (line := next((at for at in later if stops[at].depth <= deepest), None)) is None:
        within.script = None
    else:
        within.line = line
    editor.changed()
    return line is not None
