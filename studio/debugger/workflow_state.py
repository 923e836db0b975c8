"""Where a workflow is tried out: its run, breakpoints and input. It outlasts any one tab."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Final, NamedTuple

from executors.graph.document import Flow
from memory.errors import UserError
from memory.pins import Pins
from memory.values import Json, freeze
from studio.debugger.result_cache import ResultCache
from studio.debugger.run_view import RunView
from studio.history.report import RunStatus
from studio.history.trace import Trace
from studio.runtime.breakpoints import Condition, Halts
from studio.runtime.run import Run
from studio.runtime.workspace import Workspace
from studio.store.runs import RunInfo

TRIGGERED_BY: Final = "editor"
MAX_RECALLED: Final = 20_000
"""Completions. A longer run from before a restart is not worth loading unasked."""


class Beginning(NamedTuple):
    """Where a run starts. None leaves the choice to the flow."""

    process: str | None = None
    start_event: str | None = None


class WorkflowDebugState:
    def __init__(self, workspace: Workspace, flow_id: str) -> None:
        self.input: Json = None
        self.variables: Json = {}
        self.beginning = Beginning()
        self.recalled = False
        """The input and variables were taken from a stored run."""
        self.breakpoints: set[str] = set()
        self.conditions: dict[str, Condition] = {}
        self.halt_variables: set[str] = set()
        self.halt_on_failure = False
        self.watches: list[str] = []
        self.pin_set = "default"
        self.pins_on = True
        self.pin_edits = 0
        """Counts changes to the pins, so that every tab reads them again."""
        self.followed: RunView | None = None
        self.results = ResultCache()
        """What partial runs may reuse."""
        self.watchers: list[Callable[[set[str]], None]] = []
        """Each hears of every change, with the nodes whose part in the run has changed."""
        self._workspace = workspace
        self._flow_id = flow_id
        self.lock = asyncio.Lock()
        """Held while a run is being started."""

    @property
    def trace(self) -> Trace | None:
        """The whole of the bench's own run. What a tab shows is `Session.trace`."""
        return self.followed.trace if self.followed else None

    @property
    def run(self) -> Run | None:
        """None if `trace` is of a run from before the studio started."""
        return self.followed.run if self.followed else None

    @property
    def status(self) -> RunStatus | None:
        return self.followed.status if self.followed else None

    @property
    def active(self) -> bool:
        return self.followed is not None and self.followed.active

    async def start(self, flow: Flow, *, stepping: bool = False, until: str | None = None) -> None:
        """Runs the flow with its pins, to pause before the node `until`. Raises `FlowError`."""
        async with self.lock:
            if self.active:
                return
            variables, halts = self.checked_variables(), self.halts(stepping=stepping)
            plan = await asyncio.to_thread(self._workspace.plan, flow)
            (process, event), halts.target = self.beginning, until
            pins = await self.pins(flow)
            run = await self._workspace.start(
                plan,
                freeze(self.input),
                vars=variables,
                process=process if process in plan.entries else None,
                trigger=event if event in plan.main.structure.nodes else None,
                pins=pins,
                halts=halts,
                triggered_by=TRIGGERED_BY,
            )
            self.adopt(run)

    def checked_variables(self) -> dict[str, Json]:
        if not isinstance(self.variables, dict):
            raise UserError('under Run input, make the variables a record, such as {"n": 3}')
        variables: dict[str, Json] = freeze(self.variables)
        return variables

    async def pins(self, flow: Flow) -> Pins:
        """Those that the next run is to use."""
        if not self.pins_on:
            return {}
        return await (await self._workspace.pins(flow, self.pin_set)).load()

    def adopt(self, run: Run, trace: Trace | None = None) -> None:
        """Makes a run that was just started the bench's own, and pauses one that it replaces.

        `trace` follows the run already. Without one, call this before awaiting anything.
        """
        if self.followed is not None:
            self.followed.close()
            if self.run is not None and self.active:
                self.run.pause()
        self.followed = RunView(self._workspace, trace or Trace(run.plan), self.changed)
        self.followed.attach(run, feed=trace is None)
        self.changed()

    async def live_run(self) -> Run:
        """The run. One from before a restart is taken up only now, and waits to be told more."""
        if self.followed is None:
            raise UserError("there is no run; press Run first")
        return await self.followed.live(self.halts())

    async def recall(self) -> None:
        """Shows the last run from before the studio started. Nothing of it runs."""
        async with self.lock:
            if self.followed is not None:
                return
            store = (await self._workspace.stores()).runs()
            runs = await store.list(self._flow_id, limit=50)
            own = [info for info in runs if info.triggered_by == TRIGGERED_BY]
            if not own or own[0].completions > MAX_RECALLED:
                return
            recalled = await RunView.stored(self._workspace, own[0].id, self.changed)
            with suppress(UserError):  # What an unreadable run gave is then marked stale.
                await self._absorb_sources(recalled.trace, own[1:])
            if self.followed is not None:
                recalled.close()
                return
            self.followed, self.recalled = recalled, True
            self.input, self.variables = recalled.trace.given
        self.changed()

    async def _absorb_sources(self, last: Trace, earlier: Sequence[RunInfo]) -> None:
        """Only the run in which a reused node really ran can say whether its result still holds."""
        sought = {e.node for e in last.executions.values() if e.origin == "reused"}
        traces, completions = [], 0
        for info in earlier:
            completions += info.completions
            if not sought or completions > MAX_RECALLED:
                break
            stored = await RunView.stored(self._workspace, info.id, lambda _: None)
            stored.close()
            traces.append(stored.trace)
            executions = stored.trace.executions.values()
            sought -= {e.node for e in executions if e.origin != "reused"}
        for trace in reversed(traces):
            await asyncio.to_thread(self.results.absorb, trace)

    def halts(self, *, stepping: bool = False) -> Halts:
        """For a new run: it halts at the bench's breakpoints, as they are and as they change."""
        halts = Halts()
        halts.at_next_node, halts.holds_clock = stepping, True
        self.arm(halts)
        return halts

    def arm(self, halts: Halts) -> None:
        halts.breakpoints, halts.conditions = self.breakpoints, self.conditions
        halts.variables, halts.on_failure = self.halt_variables, self.halt_on_failure

    def toggle_breakpoint(self, node_id: str) -> None:
        self.breakpoints ^= {node_id}
        self.conditions.pop(node_id, None)
        self.changed({node_id})

    def pause_on_failure(self, wanted: bool) -> None:
        self.halt_on_failure = wanted
        if self.run is not None:
            self.run.halts.on_failure = wanted
        self.changed()

    def pins_changed(self) -> None:
        self.pin_edits += 1
        self.changed()

    def changed(self, nodes: set[str] | None = None) -> None:
        for watcher in list(self.watchers):
            watcher(nodes or set())
