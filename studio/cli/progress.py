"""Follows a live run in the terminal: its progress, what it prints, and Ctrl+C."""

from __future__ import annotations

import asyncio
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Final

from executors.engine import events as ev
from executors.engine.keys import escaped
from memory.scopes import Event
from studio.cli.names import Names
from studio.cli.output import say
from studio.history.report import Report
from studio.runtime.run import Run
from studio.runtime.timers import wait_for_timers
from studio.runtime.workspace import Workspace

_LINES: Final = 200
"""After so many nodes, progress is only a count now and then."""
_PROGRESS_SECONDS: Final = 1.0


async def follow(workspace: Workspace, run: Run) -> Report:
    with following(run):
        return await wait_for_timers(workspace, run)


@contextmanager
def following(run: Run) -> Iterator[None]:
    """The first Ctrl+C stops the run and lets it clean up; the second abandons that."""
    loop, narrator = asyncio.get_running_loop(), _Narrator(run)
    run.subscribe(narrator.hear)
    ticking = asyncio.create_task(narrator.tick())
    with suppress(NotImplementedError, RuntimeError):  # Windows, or not the main thread.
        loop.add_signal_handler(signal.SIGINT, run.stop)
    try:
        yield
    finally:
        ticking.cancel()


def narrate_next(workspace: Workspace) -> None:
    """Print the progress of the next run to begin, whatever starts it."""

    def narrate(run: Run) -> None:
        workspace.on_live.remove(narrate)
        run.subscribe(_Narrator(run).hear)

    workspace.on_live.append(narrate)


class _Narrator:
    """A printer of one run's progress and logs. Warnings come with its report, each once."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._live = {act.id: (act.part, act.node) for act in run.engine.state.activations.values()}
        self._names = Names.of(run.plan)
        self._ended = 0

    def hear(self, events: Sequence[Event]) -> None:
        lines = []
        for event in events:
            if type(event) is ev.Created:
                self._live[event.id] = (event.part, event.node)
            elif type(event) is ev.Logged and not event.warning:
                lines.append(f"{self._names.part(self._live[event.id][0])}: {event.text}")
            elif type(event) is ev.Ended and (ended := self._live.pop(event.id))[1]:
                self._ended += 1
                if self._ended <= _LINES:
                    how = event.status if event.origin == "ran" else event.origin
                    lines.append(f"{how:>9}  {self._names.part(ended[0])}")
        if lines:
            say("\n".join(lines))

    async def tick(self) -> None:
        told = _LINES
        while True:
            await asyncio.sleep(_PROGRESS_SECONDS)
            for node, (done, total) in list(self._run.progress.items()):
                parts = (part for part, its in list(self._live.values()) if its == node)
                name = self._names.part(next(parts, escaped(node)))
                say(f"  running  {name}: {done:,.0f}" + (f" of {total:,.0f}" if total else ""))
            if self._ended > told:
                told = self._ended
                say(f"{told:>9,}  nodes so far")
