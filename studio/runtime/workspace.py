"""A folder of workflows, its database, and the runs that are live in this process."""

from __future__ import annotations

import asyncio
import datetime as dt
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Final, Self
from weakref import WeakValueDictionary

from executors.engine import events as ev
from executors.engine.core import Engine
from executors.engine.plan import Plan
from executors.engine.services import Resources
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.node_types import Registry
from executors.graph.pinning import only_feeding
from executors.graph.problems import FlowError, Problem
from executors.nodes import builtin_types
from executors.nodes.custom.decorator import node_type
from memory.metadata import DEFAULT_TENANT, ExecutionMetadata
from memory.pins import EVERY_ITERATION, Pins
from memory.values import Json
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.lazy_pinned_state import LazyPinnedState
from studio.runtime.loading import with_called
from studio.runtime.messaging.router import Messages
from studio.runtime.run import Host, Run
from studio.runtime.user_nodes import UserNodes
from studio.store.folder import Folder

if TYPE_CHECKING:
    from studio.runtime.journal import Journal
    from studio.runtime.pins import FlowPins
    from studio.runtime.stores import Stores
    from studio.store.runs import StoredRun

DATABASE_VARIABLE: Final = "STUDIO_DATABASE_URL"
_PLANS_KEPT: Final = 32


class Workspace:
    """Use it from one event loop, and close it: `async with Workspace(folder) as workspace`.

    `database` is a URL to use in place of `.studio/studio.db`; its default is in the environment,
    as `STUDIO_DATABASE_URL`. With `clock`, all runs share it. `nodes` are further `@node`
    functions. `trust` says whether to load the `nodes` folder, whatever the user chose before.
    """

    def __init__(
        self,
        folder: str | Path = ".",
        *,
        database: str | None = None,
        clock: Clock | None = None,
        registry: Registry | None = None,
        nodes: Iterable[Callable[..., object]] = (),
        trust: bool | None = None,
    ) -> None:
        self.path = Path(folder).absolute()
        self.folder = Folder(self.path)
        self.clock = clock
        base, given = registry or builtin_types(), list(map(node_type, nodes))
        self.user_nodes = UserNodes(self.path, base.extended(given) if given else base, trust)
        self.resources = Resources(self.path)
        self.live: dict[str, Run] = {}
        """The runs that have not ended, by id, oldest first."""
        self.messages = Messages(self)
        self.on_live: list[Callable[[Run], None]] = []
        """Each is called with every run that begins or is carried on, before its first turn."""
        self.on_rest: list[Callable[[Run], None]] = []
        """Each is called whenever a run stops running, or is given up."""
        self.on_letter: list[Callable[[Run], None]] = []
        """Each is called when a published run has put something in the outbox."""
        self._url = database or os.environ.get(DATABASE_VARIABLE) or None
        self._plans: dict[str, Plan] = {}
        self._resuming: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._stores: Stores | None = None
        self._opening = asyncio.Lock()

    @property
    def registry(self) -> Registry:
        """Every node type, with users' own as their files now stand."""
        self.user_nodes.refresh()
        return self.user_nodes.registry

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_error: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self.messages.close()
        await asyncio.gather(*(run.close() for run in list(self.live.values())))
        await self.resources.close()
        if self._stores is not None:
            await self._stores.close()
            self._stores = None

    async def stores(self) -> Stores:
        """The database, opened on first use: a run that stores nothing never loads SQLAlchemy."""
        async with self._opening:
            if self._stores is None:
                from studio.runtime.stores import Stores

                self._stores = await Stores.open(self.path, self._url)
        return self._stores

    async def pins(self, flow: Flow, pin_set: str = "default") -> FlowPins:
        return await (await self.stores()).pins(Structure(flow, self.registry), pin_set)

    def plan(self, *flows: Flow, near: Iterable[Path] = (), earlier: Plan | None = None) -> Plan:
        """Check and compile the first flow and all that it calls. A plan serves many runs.

        Called flows are looked for among the others, in the workspace, in the `near` folders,
        and last among those of an `earlier` plan.
        """
        folders = [self.folder, *map(Folder, near)]
        registry = self.registry
        try:
            return Plan(
                with_called(flows, registry, folders, earlier.flows[1:] if earlier else ()),
                registry,
            )
        except FlowError as error:
            causes = [Problem(notice, severity="warning") for notice in self.user_nodes.notices()]
            raise FlowError([*error.problems, *causes], error.file) from None

    async def start(
        self,
        flow: Flow | Plan,
        input: Json = None,
        *,
        vars: Mapping[str, Json] | None = None,
        process: str | None = None,
        trigger: str | None = None,
        pins: Pins | None = None,
        unneeded: Collection[str] | None = None,
        halts: Halts | None = None,
        clock: Clock | None = None,
        record: bool = True,
        triggered_by: str | None = None,
        tenant: str = DEFAULT_TENANT,
        max_steps: int | None = None,
        private_state: bool = False,
    ) -> Run:
        """Raises `FlowError`. The run takes its first turn once the caller awaits something.

        `unneeded` nodes of a data graph are passed over: by default, those that only feed `pins`.
        """
        plan = flow if isinstance(flow, Plan) else self.plan(flow)
        entry = plan.entry(process)
        journal, process_id = None, 0
        if record:
            stores = await self.stores()
            journal = stores.journal(plan, tenant)
            process_id = await stores.database.process_id(tenant, plan.main.flow.id)
        clock = clock or self.clock or Clock()
        metadata = ExecutionMetadata(
            process_id=process_id,
            tenant_id=tenant,
            triggered_by=triggered_by,
            started_at=dt.datetime.fromtimestamp(clock.now(), dt.UTC),
        )
        engine = Engine(plan, clock.now)
        engine.start(metadata, input, vars, entry=entry, trigger=trigger, max_steps=max_steps)
        if unneeded is None and pins:
            always = [node for node, of in pins.items() if EVERY_ITERATION in of]
            unneeded = only_feeding(plan.main.structure, always)
        if pins or unneeded:
            engine.use_pins(pins or {}, unneeded or ())
        return self.adopt(engine, clock, halts or Halts(), journal, private_state=private_state)

    async def resume(
        self,
        run_id: str,
        halts: Halts | None = None,
        tenant: str = DEFAULT_TENANT,
        *,
        visit: bool = False,
        clock: Clock | None = None,
    ) -> Run:
        """Carry a stored run on from the end of its journal. Unfinished effects start again.

        Raises `RunLocked` if another process has it. On a `visit` a paused run stays paused, and
        the run is unloaded again once it is idle.
        """
        stores = await self.stores()
        store = stores.runs(tenant)
        run_id = await store.whole_id(run_id) if len(run_id) < 36 else run_id
        async with self._resuming.setdefault(run_id, asyncio.Lock()):
            if run_id in self.live and self.live[run_id].metadata.tenant_id == tenant:
                return self.live[run_id]
            await store.claim(run_id)
            try:
                stored = await store.load_state(run_id)
                plan, state = self.plan_of(stored), stored.state
            except BaseException:
                await store.release(run_id)
                raise
            clock = clock or self.clock or Clock()
            clock.jump(state.clock)
            journal = None if state.outcome else stores.journal(plan, tenant, stored)
            engine, forked = Engine(plan, clock.now, state), stored.info.forked_from is not None
            run = self.adopt(engine, clock, halts or Halts(), journal, private_state=forked)
            if visit and journal is not None:
                journal.unload_when_idle = True
                if stored.info.status == "paused":
                    run.hold()
            return run

    def plan_of(self, stored: StoredRun) -> Plan:
        """The plan of a stored run. Runs of the same flows share one."""
        plan, registry = self._plans.pop(stored.files, None), self.registry
        if plan is None or plan.registry is not registry:
            plan = Plan(stored.flows, registry)
        self._plans[stored.files] = plan
        if len(self._plans) > _PLANS_KEPT:
            del self._plans[next(iter(self._plans))]
        return plan

    async def trace(self, run_id: str, tenant: str = DEFAULT_TENANT) -> Trace:
        """A recorded run, as far as it is written, under the graph that it started with."""
        recording = await (await self.stores()).runs(tenant).load(run_id)
        plan = Plan(recording.flows, self.registry)
        return await asyncio.to_thread(Trace, plan, recording.events)

    def adopt(
        self,
        engine: Engine,
        clock: Clock,
        halts: Halts,
        journal: Journal | None,
        *,
        private_state: bool = False,
    ) -> Run:
        """Drive an engine that is ready to go. With `private_state` it saves no pinned state."""
        tenant = engine.state.memory.metadata.tenant_id
        states = cache(partial(LazyPinnedState, self, tenant, private_state))
        if journal is not None:
            journal.saves_state = not private_state
        host = Host(self.resources, states, self._send, self._written, self._rested)
        run = Run(engine, clock, halts, journal, host)
        self.live[run.id] = run
        for watcher in list(self.on_live):
            watcher(run)
        return run

    async def settle(self) -> None:
        """Wait until no live run is running, and nothing that one has sent is on its way."""
        while True:
            await self.messages.drain()
            busy = [run for run in self.live.values() if run.status == "running"]
            if not busy:
                return
            for run in busy:
                await run.rest()

    def _send(self, run: Run, event: ev.Sent) -> None:
        if run.version is None:
            self.messages.post(run, event)
        else:
            for watcher in self.on_letter:
                watcher(run)

    def _written(self, run: Run) -> None:
        self.live[run.id] = run  # One that was put away may have been asked something more.

    def _rested(self, run: Run) -> None:
        if run.ended or run.fault is not None or (run.journal and not run.journal.held):
            run.unload()
            if self.live.get(run.id) is run:
                del self.live[run.id]
        for watcher in self.on_rest:
            watcher(run)
