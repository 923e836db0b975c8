"""Creates every run, whether it is new, resumed or forked, and tracks it while it is live."""

from __future__ import annotations

import asyncio
import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING

from executors.engine.core import Engine
from executors.engine.message import Message, Receipt
from executors.engine.plan import Plan
from executors.graph.pinning import only_feeding
from memory.metadata import ExecutionMetadata
from memory.pins import EVERY_ITERATION, Pins
from memory.scopes import Event
from memory.values import Json
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.driver import Driver, Host
from studio.runtime.lazy_pinned_state import LazyPinnedState
from studio.runtime.partners import partners_move
from studio.runtime.policy import RunPolicy
from studio.runtime.run import Run
from studio.store.parents import triggered_by_parent

if TYPE_CHECKING:
    from studio.runtime.journal import Journal
    from studio.runtime.workspace import Workspace
    from studio.store.run_writer import ExtraWrite
    from studio.store.runs import StoredRun


@dataclass(frozen=True)
class StartRequest:
    """A request for a new run, with all that it is made of."""

    plan: Plan
    policy: RunPolicy
    tenant: str
    clock: Clock
    input: Json = None
    vars: Mapping[str, Json] | None = None
    process: str | None = None
    trigger: str | None = None
    """The start node to begin at."""
    triggered_by: str | None = None
    parent_id: str | None = None
    """The run whose message starts it. It takes the place of `triggered_by`."""
    pins: Pins | None = None
    unneeded: Collection[str] | None = None
    """Nodes of a data graph to pass over. By default, those that only feed `pins`."""
    max_steps: int | None = None
    idempotency_key: str | None = None
    receipt: Receipt | None = None
    """Of the message that starts it."""
    extra_writes: Sequence[ExtraWrite] = ()
    """Rows to commit in the same transaction as its first events."""


class RunFactory:
    """The one maker of a workspace's `Run` objects, which it lists in `workspace.live`."""

    def __init__(self, workspace: Workspace) -> None:
        self.storing: set[str] = set()
        """The ids of new runs that are being written, and so are stored but not yet live."""
        self._workspace = workspace

    async def start(self, request: StartRequest, halts: Halts | None = None) -> Run:
        """Raises `FlowError`. A published run is stored first, and may raise `WriteConflict`."""
        engine, journal = await self._begin(request)
        if journal is not None and request.policy.published:
            await self._store(engine, journal, release=False)
        return self.create(engine, request.clock, request.policy, journal, halts)

    async def store(self, request: StartRequest) -> str:
        """Store a new run for any process to load, and give its id."""
        engine, journal = await self._begin(request)
        assert journal is not None, "the policy must record the run"
        return await self._store(engine, journal, release=True)

    async def fork(
        self,
        engine: Engine,
        clock: Clock,
        policy: RunPolicy,
        inherited: Sequence[Event],
        halts: Halts | None = None,
    ) -> Run:
        """A run whose journal begins with the `inherited` events that led to its engine's state."""
        journal = await self.open_journal(engine, policy)
        if journal is not None:
            await asyncio.to_thread(journal.add, inherited)
        return self.create(engine, clock, policy, journal, halts)

    async def open_journal(
        self, engine: Engine, policy: RunPolicy, stored: StoredRun | None = None
    ) -> Journal | None:
        """None if the run is not recorded, or has ended and so has no more to write."""
        if not policy.record or engine.state.outcome is not None:
            return None
        tenant = engine.state.memory.metadata.tenant_id
        return (await self._workspace.stores()).journal(engine.plan, tenant, policy, stored)

    def create(
        self,
        engine: Engine,
        clock: Clock,
        policy: RunPolicy,
        journal: Journal | None,
        halts: Halts | None = None,
    ) -> Run:
        """Make a run of an engine. It takes its first turn once the caller awaits something."""
        workspace, tenant = self._workspace, engine.state.memory.metadata.tenant_id
        states = cache(partial(LazyPinnedState, workspace, tenant, policy))
        host = Host(
            workspace.resources,
            states,
            on_send=lambda message: self._on_send(run, message),
            on_write=lambda: self._on_write(run),
            on_rest=lambda: self._on_rest(run, driver),
            partners_move=lambda patience: partners_move(workspace, run, patience),
        )
        if not policy.published:
            workspace.messages.warn_of_called_starts(engine)
        driver: Driver = Driver(engine, clock, halts or Halts(), journal, host)
        run: Run = Run(engine, policy, driver)
        driver.wake()
        workspace.live[run.id] = run
        for callback in list(workspace.on_live):
            callback(run)
        return run

    async def _begin(self, request: StartRequest) -> tuple[Engine, Journal | None]:
        plan, pins, unneeded = request.plan, request.pins, request.unneeded
        entry, engine = plan.entry(request.process), Engine(plan, request.clock.now)
        engine.start(
            await self._metadata(request),
            request.input,
            request.vars,
            entry=entry,
            trigger=request.trigger,
            max_steps=request.max_steps,
        )
        if unneeded is None and pins:
            always = [node for node, of in pins.items() if EVERY_ITERATION in of]
            unneeded = only_feeding(plan.main.structure, always)
        if pins or unneeded:
            engine.use_pins(pins or {}, unneeded or ())
        journal = await self.open_journal(engine, request.policy)
        if journal is not None:
            journal.idempotency_key = request.idempotency_key
            journal.extra_writes += request.extra_writes
            journal.add_receipt(request.receipt, engine.state.memory.metadata.execution_id)
        return engine, journal

    async def _metadata(self, request: StartRequest) -> ExecutionMetadata:
        process_id, parent_id = 0, request.parent_id
        if request.policy.record:
            database = (await self._workspace.stores()).database
            process_id = await database.process_id(request.tenant, request.plan.main.flow.id)
        return ExecutionMetadata(
            process_id=process_id,
            tenant_id=request.tenant,
            triggered_by=triggered_by_parent(parent_id) if parent_id else request.triggered_by,
            started_at=dt.datetime.fromtimestamp(request.clock.now(), dt.UTC),
        )

    async def _store(self, engine: Engine, journal: Journal, *, release: bool) -> str:
        run_id = engine.state.memory.metadata.execution_id
        journal.add(engine.take_events())
        self.storing.add(run_id)
        try:
            await journal.flush(engine.state, "running", release=release)
        finally:
            self.storing.discard(run_id)
        return run_id

    def _on_send(self, run: Run, message: Message) -> None:
        if run.policy.published:
            for callback in self._workspace.on_published_send:
                callback(run)
        else:
            self._workspace.messages.outbox.add(run, message)

    def _on_write(self, run: Run) -> None:
        self._workspace.live[run.id] = run  # One that was unloaded may have been given more work.

    def _on_rest(self, run: Run, driver: Driver) -> None:
        live = self._workspace.live
        if run.ended or run.fault is not None or (run.journal and not run.journal.held):
            driver.unload()
            if live.get(run.id) is run:
                del live[run.id]
        for callback in self._workspace.on_rest:
            callback(run)
