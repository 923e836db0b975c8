"""What debugging a workflow needs beyond any one session: its settings, results and latest run."""

from __future__ import annotations

import asyncio
import copy
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import dropwhile
from typing import TYPE_CHECKING, Final, NamedTuple

from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.problems import FlowError, Problem
from memory.errors import UserError
from memory.pins import Pins
from memory.values import Json, freeze
from studio.debugger.result_cache import ResultCache
from studio.debugger.run_view import RunView
from studio.history.report import RunStatus
from studio.history.trace import Trace
from studio.runtime.breakpoints import Breakpoints, Halts
from studio.runtime.run import Run
from studio.runtime.workspace import Workspace

if TYPE_CHECKING:
    from studio.store.runs import RunInfo

MAX_RECALLED: Final = 20_000
"""Completions. Longer stored runs are not worth loading unasked."""
_RUNS_SEARCHED: Final = 50
_MAX_UNFINISHED_EVENTS: Final = 20_000
"""An unfinished run may move on at any time, so it is read on the event loop, if it is short."""


class StartPoint(NamedTuple):
    """The process and the start node at which a run begins. None leaves the choice to the flow."""

    process: str | None = None
    start_event: str | None = None

    @classmethod
    def of(cls, trace: Trace) -> StartPoint:
        root, entries = trace.root, trace.plan.entries
        process = next((name for name, part in entries.items() if part.key == root.part), None)
        return cls(process, root.given.get("trigger"))

    def reaching(self, structure: Structure, node: str) -> StartPoint:
        """This one, unless the node is in another pool."""

        def process_of(name: str) -> str | None:
            around = {container.id for container in structure.containers(structure.nodes[name])}
            return next((each for each, pool in entries.items() if pool in around), None)

        entries = structure.rules.entries(structure.flow)
        if (process := process_of(node)) is None:
            return self
        event = self.start_event if self.start_event in structure.nodes else None
        return StartPoint(process, event if event and process_of(event) == process else None)


class WorkflowDebugState:
    """One workflow's run input, breakpoints, watches, choice of pins, results and latest run.

    The editor's tabs on a workflow share one, so it outlasts each of them.
    """

    def __init__(
        self,
        workspace: Workspace,
        flow_id: str,
        *,
        record: bool = True,
        triggered_by: str | None = None,
        compile: Callable[[Flow], Plan] | None = None,
    ) -> None:
        self.workspace = workspace
        self.flow_id = flow_id
        self.record = record
        self.triggered_by = triggered_by
        self.compile = compile or workspace.plan
        """Checks a version of the workflow, and finds the flows that it calls."""
        self.input: Json = None
        self.variables: Json = {}
        self.start_point = StartPoint()
        self.recalled = False
        """The input and variables were taken from a stored run."""
        self.breakpoints = Breakpoints()
        self.watches: list[str] = []
        self.pin_set = "default"
        self.pins_on = True
        self.pins_source: Trace | None = None
        """While `pins_on` is false, the run whose pins are used in place of a stored set."""
        self.pin_edits = 0
        """Counts changes to the pins, so that every tab reads them again."""
        self.latest: RunView | None = None
        self.results = ResultCache()
        self.listeners: list[Callable[[set[str]], None]] = []
        """Each hears of every change, with the nodes whose part in the run has changed."""
        self.lock = asyncio.Lock()
        """Held while a run is being started, or its results are being read."""

    @property
    def active(self) -> bool:
        return self.latest is not None and self.latest.active

    @property
    def progress(self) -> tuple[RunView, RunStatus] | None:
        """The latest run and its status: it changes whenever a run starts or stops running."""
        return None if self.latest is None else (self.latest, self.latest.status)

    @property
    def can_run_part(self) -> bool:
        """A partial run that is paused after its node gives way to the next."""
        view = self.latest
        return not (view and view.active) or (view.partial is not None and view.status == "paused")

    def branch(self) -> WorkflowDebugState:
        """A separate state with the same settings and results, but no run and no breakpoints."""
        made = copy.copy(self)
        made.breakpoints, made.watches = Breakpoints(), list(self.watches)
        made.latest, made.results = None, self.results.copy()
        made.listeners, made.lock = [], asyncio.Lock()
        return made

    def changed(self, nodes: set[str] | None = None) -> None:
        for listener in list(self.listeners):
            listener(nodes or set())

    # Settings

    def checked_variables(self) -> dict[str, Json]:
        if not isinstance(self.variables, dict):
            raise UserError('under Run input, the variables must be a record, such as {"n": 3}')
        variables: dict[str, Json] = freeze(self.variables)
        return variables

    def take_settings(self, trace: Trace) -> None:
        """Let later runs start as this one did, with the pins that it had."""
        self.input, self.variables = trace.given
        self.start_point = StartPoint.of(trace)
        self.pins_on, self.pins_source = False, trace

    async def choose_pins(self, flow: Flow, wanted: bool | str) -> None:
        """None, the default set, or the set with this name, which must not be empty."""
        self.pins_on, self.pins_source = bool(wanted), None
        if wanted and isinstance(wanted, str):
            self.pin_set = wanted
            if not await self.pins(flow):
                raise FlowError([Problem(f"the pin set {wanted!r} is empty; pin a node")])

    async def pins(self, flow: Flow) -> Pins:
        """Those that the next run is to use."""
        given = (self.input, self.variables)
        if self.pins_on:
            pinned = await self.workspace.pins(flow, self.pin_set)
            pinned.given = given
            return await pinned.load()
        if self.pins_source is None:
            return {}
        from studio.runtime.pins import inherited_pins  # A run with no pins loads no SQLAlchemy.

        return inherited_pins(self.pins_source, Structure(flow, self.workspace.registry), given)

    def pins_changed(self) -> None:
        self.pin_edits += 1
        self.changed()

    def toggle_breakpoint(self, node_id: str) -> None:
        self.breakpoints.nodes ^= {node_id}
        self.breakpoints.conditions.pop(node_id, None)
        self.changed({node_id})

    def halts(self) -> Halts:
        """For a run that is to pause at these breakpoints, as they are and as they change."""
        halts = Halts()
        halts.settings, halts.holds_clock = self.breakpoints, True
        return halts

    # Runs

    async def start_run(
        self,
        plan: Plan,
        pins: Pins,
        halts: Halts,
        at: StartPoint | None = None,
        left_out: Collection[str] | None = None,
    ) -> Run:
        """A run with this input. A start point that has been deleted since is passed over."""
        process, event = at or self.start_point
        return await self.workspace.start(
            plan,
            freeze(self.input),
            vars=self.checked_variables(),
            process=process if process in plan.entries else None,
            trigger=event if event in plan.main.structure.nodes else None,
            pins=pins,
            unneeded=left_out,
            halts=halts,
            record=self.record,
            triggered_by=self.triggered_by,
        )

    def set_latest(self, run: Run, trace: Trace | None = None) -> RunView:
        """Make a run that was just started the latest, and pause the one that it replaces.

        `trace` follows the run already. Without one, call this before awaiting anything.
        """
        if (replaced := self.latest) is not None:
            replaced.close()
            if replaced.run is not None and replaced.active:
                replaced.run.pause()
        self.latest = view = RunView(self.workspace, trace or Trace(run.plan), self.changed)
        view.attach(run, feed=trace is None)
        self.changed()
        return view

    async def recall(self) -> None:
        """Show the last run from before this process started. Nothing of it runs."""
        async with self.lock:
            if self.latest is not None:
                return
            own = [run for run in await self._stored() if run.triggered_by == self.triggered_by]
            if not own or own[0].completions > MAX_RECALLED:
                return
            recalled = await RunView.stored(self.workspace, own[0].id, self.changed)
            await self._absorb_sources(recalled.trace, own[1:])
            self.latest, self.recalled = recalled, True
            self.input, self.variables = recalled.trace.given
        self.changed()

    # Results

    async def absorb_latest(self) -> None:
        """Bring `results` up to date with the latest run, unless that is running."""
        async with self.lock:
            view = self.latest
            if view is None or view.status == "running":
                return
            if self.results.absorbed == (view.id, len(view.trace.events)):
                return
            if view.trace.state.outcome is not None:
                await asyncio.to_thread(self.results.absorb, view.trace)
            elif len(view.trace.events) <= _MAX_UNFINISHED_EVENTS:
                self.results.absorb(view.trace)

    async def reuse_only(self, trace: Trace) -> None:
        """Let partial runs reuse the results of this stored run, and of no other."""
        self.results, run_id = ResultCache(), trace.state.memory.metadata.execution_id
        earlier = dropwhile(lambda run: run.id != run_id, await self._stored())
        await self._absorb_sources(trace, list(earlier)[1:])
        await asyncio.to_thread(self.results.absorb, trace)
        dead = (name for name, why in trace.skipped.items() if why == "dead")
        structure = trace.plan.main.structure
        # A container that was reused whole holds for as long as the results inside it do.
        whole = (n for n, each in trace.latest.items() if each.origin == "reused")
        inside = (node.id for n in whole if n in structure.nodes for node in structure.contents(n))
        self.results.keep_only({*trace.latest, *dead, *inside})

    async def _stored(self) -> list[RunInfo]:
        store = (await self.workspace.stores()).runs()
        return await store.list(self.flow_id, limit=_RUNS_SEARCHED)

    async def _absorb_sources(self, last: Trace, earlier: Sequence[RunInfo]) -> None:
        """Only the run in which a reused node really ran can say whether its result still holds."""
        sought = {e.node for e in last.executions.values() if e.origin == "reused"}
        traces, completions = [], 0
        with suppress(UserError):  # What an unreadable run gave is then marked stale.
            for info in earlier:
                completions += info.completions
                if not sought or completions > MAX_RECALLED:
                    break
                traces.append(trace := await self.workspace.trace(info.id))
                sought -= {e.node for e in trace.executions.values() if e.origin != "reused"}
        for trace in reversed(traces):
            await asyncio.to_thread(self.results.absorb, trace)
