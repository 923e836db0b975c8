"""A run as the debugger shows it: its trace, and the run itself while it is live."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Self

from executors.engine.plan import Plan
from executors.engine.state import State
from memory.errors import UserError
from memory.scopes import Event
from studio.debugger.partial_runs import PartialRun
from studio.history.report import RunStatus, RunWarning, status_of
from studio.history.timeline import Timeline
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halts
from studio.runtime.run import Run
from studio.runtime.workspace import Workspace


class RunView:
    """A run's trace and timeline, kept up to date whenever the run is live in this process.

    `on_change` gets the nodes whose part in the run has changed. Until `close`, the view also
    tracks the run when something else in this process resumes it, such as the inbox.
    """

    def __init__(
        self, workspace: Workspace, trace: Trace, on_change: Callable[[set[str]], None]
    ) -> None:
        self.trace = trace
        self.timeline = Timeline(trace)
        self.run: Run | None = None
        """None while the run is only in the journal."""
        self.title: str | None = None
        """Set for a run that is only looked at, such as a test's. It can be forked, not resumed."""
        self.partial: PartialRun | None = None
        """What a partial run was started for, until a person steps or continues it."""
        self.passing_node: asyncio.Task[None] | None = None
        """The task that takes a partial run past its node."""
        self._stored_status = "paused"
        self._published = False
        self._workspace = workspace
        self._on_change = on_change
        self._unsubscribe: Callable[[], None] = lambda: None
        self._catching_up: asyncio.Task[None] | None = None
        self._lock = asyncio.Lock()
        workspace.on_live.append(self._on_live)

    @classmethod
    async def stored(
        cls, workspace: Workspace, run_id: str, on_change: Callable[[set[str]], None]
    ) -> Self:
        """A view of a stored run, which runs nothing. A run that is live here is tracked."""

        def read() -> Timeline:
            timeline = Timeline(Trace(Plan(recording.flows, registry), recording.events))
            len(timeline)  # Its steps are found now, off the event loop.
            return timeline

        store, registry = (await workspace.stores()).runs(), workspace.registry
        run = workspace.live.get(run_id)
        async with _buffering_events(run) as since:
            recording = await store.load(run_id)
            timeline = await asyncio.to_thread(read)
        made = cls(workspace, timeline.trace, on_change)
        made.timeline, made._stored_status = timeline, recording.info.status
        made._published = recording.info.version is not None
        if run:
            made._join(run, recording.events, since)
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

    def shortfall(self, trace: Trace) -> RunWarning | None:
        """A warning if a partial run has not run its node by the moment that `trace` shows."""
        if self.partial is None:
            return None
        halt = self.run.halts.last if self.run and self.status == "paused" else None
        passed = self.passing_node is None or self.passing_node.done()
        paused = trace is self.trace and passed and halt is not None and halt.reason == "step"
        message = self.partial.shortfall(trace, paused=paused)
        return None if message is None else {"node": self.partial.node, "message": message}

    def snapshot(self) -> Trace:
        """The trace as it is now, safe to read from another thread whatever the run does next."""
        return self.trace.at(len(self.trace.events)) if self.active else self.trace

    def attach(self, run: Run, *, feed: bool) -> None:
        """Tracks the live run. Without `feed`, something else feeds the trace."""

        def on_events(events: Sequence[Event]) -> None:
            if feed:
                self.trace.feed(events)
            self._on_change(self.trace.take_changed())

        self._unsubscribe()
        self.run, self._unsubscribe = run, run.subscribe(on_events)

    def check_movable(self) -> None:
        if self.title is not None:
            raise UserError("a recorded run cannot be resumed here; fork it to continue")

    async def live(self, halts: Halts) -> Run:
        """The live run. One that is only stored is loaded now, and stays paused if it was."""
        self.check_movable()
        async with self._lock:
            if self.run and (self.run.id in self._workspace.live or not self.active):
                return self.run
            halts.at_next_node = self.status == "paused"
            if self._published:
                run = await self._workspace.resumer.load_on_demand(self.id, halts=halts)
            else:
                run = await self._workspace.resume(self.id, halts)
            if self.run is not run:
                await (self._catching_up or self._catch_up(run))
            await run.idle()
            return run

    def close(self) -> None:
        self._unsubscribe()
        self._unsubscribe = lambda: None
        for task in filter(None, (self._catching_up, self.passing_node)):
            task.cancel()
        if self._on_live in self._workspace.on_live:
            self._workspace.on_live.remove(self._on_live)

    def _on_live(self, run: Run) -> None:
        if run.id != self.id or self._catching_up:
            return
        if _point(run.engine.state) == _point(self.trace.state):
            self.attach(run, feed=True)
        else:
            self._catching_up = asyncio.create_task(self._catch_up(run))

    async def _catch_up(self, run: Run) -> None:
        """Reads the events that another process has added since the journal was read."""
        try:
            async with _buffering_events(run) as since:
                recording = await (await self._workspace.stores()).runs().load(run.id)
            self.trace.feed(recording.events[len(self.trace.events) :])
            self._join(run, recording.events, since)
            self._on_change(self.trace.take_changed())
        finally:
            self._catching_up = None

    def _join(self, run: Run, stored: Sequence[Event], since: Sequence[Event]) -> None:
        self.trace.feed(since[_overlap(stored, since) :])
        self.attach(run, feed=True)


@asynccontextmanager
async def _buffering_events(run: Run | None) -> AsyncIterator[list[Event]]:
    """Collects a run's events while its journal is read. All earlier ones are stored."""
    received: list[Event] = []
    unsubscribe = run.subscribe(received.extend) if run else lambda: None
    try:
        if run:
            await run.act(lambda _: None)
        yield received
    finally:
        unsubscribe()


def _point(state: State) -> object:
    return state.steps, state.clock, state.last_activation, state.last_listener


def _overlap(stored: Sequence[Event], received: Sequence[Event]) -> int:
    """How many of the events received while the journal was read are its last ones too."""

    def key(event: Event) -> object:
        return type(event), getattr(event, "id", None), getattr(event, "at", None)

    for count in range(min(len(stored), len(received)), 0, -1):
        if all(key(stored[at - count]) == key(received[at]) for at in range(count)):
            return count
    return 0
