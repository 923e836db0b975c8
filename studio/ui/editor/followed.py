"""A run that the editor shows: its trace, and the run itself while it is live."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from typing import Self, cast

from executors.engine.plan import Plan
from memory.errors import UserError
from memory.scopes import Event
from studio.runtime.debugger.timeline import Timeline
from studio.runtime.halts import Halts
from studio.runtime.report import RunStatus, status_of
from studio.runtime.run import Run
from studio.runtime.trace import Trace
from studio.runtime.workspace import Workspace


class Followed:
    """`heard` is told of every change, with the nodes whose part in the run has changed."""

    def __init__(
        self, workspace: Workspace, trace: Trace, heard: Callable[[set[str]], None]
    ) -> None:
        self.trace = trace
        self.timeline = Timeline(trace)
        self.run: Run | None = None
        """None while the run is only in the journal."""
        self.title: str | None = None
        """Set for a run that was not recorded, and so cannot be carried on."""
        self.subject: str | None = None
        """The node that a partial run was started for, until a person steers it."""
        self._stored_status: RunStatus = "paused"
        self._workspace = workspace
        self._heard = heard
        self._unsubscribe: Callable[[], None] = lambda: None
        self._turn = asyncio.Lock()

    @classmethod
    async def stored(
        cls, workspace: Workspace, run_id: str, heard: Callable[[set[str]], None]
    ) -> Self:
        """Nothing of it runs. If it is live in this process, it is followed from here on."""
        store = (await workspace.records()).runs()
        run, since = workspace.live.get(run_id), list[Event]()
        unsubscribe = run.subscribe(since.extend) if run else lambda: None
        try:
            if run:
                await run.act(lambda _: None)  # All that came before is in the journal now.
            recording = await store.load(run_id)
            plan = await asyncio.to_thread(Plan, recording.flows, workspace.registry)
            trace = await asyncio.to_thread(Trace, plan, recording.events)
            made = cls(workspace, trace, heard)
            await asyncio.to_thread(len, made.timeline)
        finally:
            unsubscribe()
        made._stored_status = cast("RunStatus", recording.info.status)
        if run:
            trace.feed(since[_overlap(recording.events, since) :])
            made.attach(run, feed=True)
        return made

    @property
    def id(self) -> str:
        return self.run.id if self.run else self.trace.state.memory.metadata.execution_id

    @property
    def status(self) -> RunStatus:
        if self.run is not None:
            return "failed" if self.run.fault else self.run.status
        if self.trace.state.outcome:
            return status_of(self.trace.state)
        return "waiting" if self._stored_status == "waiting" else "paused"

    @property
    def active(self) -> bool:
        return self.title is None and self.status in ("running", "waiting", "paused")

    def attach(self, run: Run, *, feed: bool) -> None:
        """Without `feed`, something else keeps the trace up with the run."""

        def hear(events: Sequence[Event]) -> None:
            if feed:
                self.trace.feed(events)
            self._heard(self.trace.take_changed())

        self.close()
        self.run, self._unsubscribe = run, run.subscribe(hear)

    async def live(self, halts: Halts) -> Run:
        """The run. One that is only stored is taken up now, and waits to be told more."""
        async with self._turn:
            if self.title is not None:
                raise UserError("this run was not recorded; fork it to carry on")
            if self.run is None:
                halts.at_next_node = self.status == "paused"
                run = await self._workspace.resume(self.id, halts)
                caught_up = await Followed.stored(self._workspace, run.id, self._heard)
                caught_up.close()
                self.trace.feed(caught_up.trace.events[len(self.trace.events) :])
                self.attach(run, feed=True)
                await run.idle()
                self._heard(self.trace.take_changed())
            assert self.run is not None
            return self.run

    def close(self) -> None:
        self._unsubscribe()
        self._unsubscribe = lambda: None


def _overlap(stored: Sequence[Event], heard: Sequence[Event]) -> int:
    """How many of the events heard while the journal was read are its last ones too."""

    def same(pair: tuple[Event, Event]) -> bool:
        one, other = ((type(e), getattr(e, "id", None), getattr(e, "at", None)) for e in pair)
        return one == other

    for count in range(min(len(stored), len(heard)), 0, -1):
        pairs = ((stored[at - count], heard[at]) for at in range(count))
        if all(map(same, pairs)):
            return count
    return 0
