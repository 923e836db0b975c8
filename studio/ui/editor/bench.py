"""Where a workflow is tried out: its run, breakpoints and input. It outlasts any one tab."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from executors.engine.events import Created
from executors.engine.plan import Plan
from executors.graph.document import Flow
from memory.errors import UserError
from memory.pins import Pins
from memory.scopes import Event
from memory.values import Json, freeze
from studio.runtime.halts import Halts
from studio.runtime.report import RunStatus, status_of
from studio.runtime.run import Run
from studio.runtime.trace import Trace
from studio.runtime.workspace import Workspace

TRIGGERED_BY: Final = "editor"
MAX_RECALLED: Final = 20_000
"""Completions. A longer run from before a restart is not worth loading unasked."""


class Beginning(NamedTuple):
    """Where a run starts. None leaves the choice to the flow."""

    process: str | None = None
    start_event: str | None = None


class Bench:
    def __init__(self, workspace: Workspace, flow_id: str) -> None:
        self.input: Json = None
        self.variables: Json = {}
        self.beginning = Beginning()
        self.recalled = False
        """The input and variables were taken from a stored run."""
        self.breakpoints: set[str] = set()
        self.pin_set = "default"
        self.pin_edits = 0
        """Counts changes to the pins, so that every tab reads them again."""
        self.trace: Trace | None = None
        self.run: Run | None = None
        """None if `trace` is of a run from before the studio started."""
        self.watchers: list[Callable[[set[str]], None]] = []
        """Each hears of every change, with the nodes whose part in the run has changed."""
        self._workspace = workspace
        self._flow_id = flow_id
        self._unsubscribe: Callable[[], None] = lambda: None
        self._turn = asyncio.Lock()

    @property
    def status(self) -> RunStatus | None:
        if self.run is not None:
            return "failed" if self.run.fault else self.run.status
        if self.trace is None:
            return None
        return status_of(self.trace.state) if self.trace.state.outcome else "paused"

    @property
    def active(self) -> bool:
        return self.status in ("running", "waiting", "paused")

    async def start(self, flow: Flow, *, stepping: bool = False) -> None:
        """Runs the flow as it is, with its pins. Raises `FlowError`."""
        async with self._turn:
            if self.active:
                return
            if not isinstance(self.variables, dict):
                raise UserError('under Run input, make the variables a record, such as {"n": 3}')
            plan = await asyncio.to_thread(self._workspace.plan, flow)
            process, event = self.beginning
            pins: Pins = await (await self._workspace.pins(flow, self.pin_set)).load()
            run = await self._workspace.start(
                plan,
                freeze(self.input),
                vars=freeze(self.variables),
                process=process if process in plan.entries else None,
                trigger=event if event in plan.main.structure.nodes else None,
                pins=pins,
                halts=self._halts(stepping=stepping),
                triggered_by=TRIGGERED_BY,
            )
            self.follow(run, Trace(plan))

    def follow(self, run: Run, trace: Trace) -> None:
        """Makes this the bench's run. `trace` holds the events that it has announced so far."""

        def hear(events: Sequence[Event]) -> None:
            trace.feed(events)
            self.changed(trace.take_changed())

        self._unsubscribe()
        self.run, self.trace, self._unsubscribe = run, trace, run.subscribe(hear)
        self.changed()

    async def live_run(self) -> Run:
        """The run. One from before a restart is taken up only now, and waits to be told more."""
        async with self._turn:
            if self.run is None:
                if self.trace is None:
                    raise UserError("there is no run; press Run first")
                run_id = self.trace.state.memory.metadata.execution_id
                run = await self._workspace.resume(run_id, self._halts(stepping=True))
                self.follow(run, self.trace)
                await run.idle()
        assert self.run is not None
        return self.run

    async def recall(self) -> None:
        """Shows the last run from before the studio started. Nothing of it runs."""
        async with self._turn:
            if self.trace is not None:
                return
            store = (await self._workspace.records()).runs()
            runs = await store.list(self._flow_id, limit=50)
            last = next((info for info in runs if info.triggered_by == TRIGGERED_BY), None)
            if last is None or last.completions > MAX_RECALLED:
                return
            recording = await store.load(last.id)
            plan = await asyncio.to_thread(Plan, recording.flows, self._workspace.registry)
            self.trace = await asyncio.to_thread(Trace, plan, recording.events)
            root = next(event for event in recording.events if isinstance(event, Created))
            self.input, self.variables = root.input, (root.data or {}).get("arguments", {})
            self.recalled = True
        self.changed()

    def toggle_breakpoint(self, node_id: str) -> None:
        self.breakpoints ^= {node_id}
        self.changed({node_id})

    def pins_changed(self) -> None:
        self.pin_edits += 1
        self.changed()

    def changed(self, nodes: set[str] | None = None) -> None:
        for watcher in list(self.watchers):
            watcher(nodes or set())

    def _halts(self, *, stepping: bool) -> Halts:
        halts = Halts()
        halts.breakpoints, halts.at_next_node = self.breakpoints, stepping
        return halts
