"""Brings stored runs back into memory, a manual run together with its partner pools."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Final
from weakref import WeakValueDictionary

from executors.engine.core import Engine
from executors.engine.plan import Plan
from memory.metadata import DEFAULT_TENANT
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.policy import RunPolicy
from studio.runtime.run import Run

if TYPE_CHECKING:
    from studio.runtime.workspace import Workspace
    from studio.store.runs import RunStore, StoredRun

_PLANS_KEPT: Final = 32
_WHOLE_ID: Final = 36


@dataclass(frozen=True)
class _Claimed:
    """A run that this process has claimed and read, or has in memory already."""

    id: str
    activate: Callable[[], Run]
    """Gives it live, without suspending."""
    plan: Plan
    policy: RunPolicy


class Resumer:
    """The loader of a workspace's stored runs. Effects that they left unfinished start again.

    A manual run's messages reach only live runs, so its partners are loaded with it: the runs that
    it started or that started it, however indirectly. A paused partner stays paused.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._plans: dict[str, Plan] = {}
        self._run_locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._group_lock = asyncio.Lock()
        """Held by whoever takes several run locks, so that no two wait for each other."""

    async def resume(self, run_id: str, tenant: str, halts: Halts | None, clock: Clock) -> Run:
        """Load a run and its partners to stay, and let it go on even if it was paused."""
        store, run_id = await self._find(run_id, tenant)
        async with self._group_lock, AsyncExitStack() as claims:
            claim = self._claim(store, run_id, clock, halts, on_demand=False, unpause=True)
            claimed = await claims.enter_async_context(claim)
            if run_id in self._workspace.live or not _may_have_partners(claimed):
                return claimed.activate()
            return (await self._with_partners(store, claimed, clock, claims))[0]

    async def load_on_demand(
        self, run_id: str, tenant: str = DEFAULT_TENANT, halts: Halts | None = None
    ) -> Run:
        """Load a run alone, until it is idle again. If it was paused it stays so."""
        store, run_id = await self._find(run_id, tenant)
        clock = self._workspace.clock or Clock()
        async with self._claim(store, run_id, clock, halts, on_demand=True) as claimed:
            return claimed.activate()

    async def load_partners(self, run: Run) -> list[Run]:
        """Load on demand the partners of a manual run that has something to send."""
        store = (await self._workspace.stores()).runs(run.metadata.tenant_id)
        async with self._group_lock, AsyncExitStack() as claims:
            return (await self._with_partners(store, _of_live(run), run.clock, claims))[1:]

    def plan_of(self, stored: StoredRun) -> Plan:
        """The plan of a stored run. Runs of the same flows share one."""
        plan, registry = self._plans.pop(stored.files, None), self._workspace.registry
        if plan is None or plan.registry is not registry:
            plan = Plan(stored.flows, registry)
        self._plans[stored.files] = plan
        if len(self._plans) > _PLANS_KEPT:
            del self._plans[next(iter(self._plans))]
        return plan

    async def _find(self, run_id: str, tenant: str) -> tuple[RunStore, str]:
        store = (await self._workspace.stores()).runs(tenant)
        return store, await store.whole_id(run_id) if len(run_id) < _WHOLE_ID else run_id

    @asynccontextmanager
    async def _claim(
        self,
        store: RunStore,
        run_id: str,
        clock: Clock,
        halts: Halts | None = None,
        *,
        on_demand: bool,
        unpause: bool = False,
    ) -> AsyncIterator[_Claimed]:
        """Raises `RunLocked`. If the block fails, the run is released again."""
        factory = self._workspace.factory
        async with self._run_locks.setdefault(run_id, asyncio.Lock()):
            live = self._workspace.live.get(run_id)
            if live is not None and live.metadata.tenant_id == store.tenant_id:
                yield _of_live(live)
                return
            await store.claim(run_id)
            try:
                stored = await store.load_state(run_id)
                plan = self.plan_of(stored)
                policy = RunPolicy.for_stored(stored.info, unload_when_idle=on_demand)
                engine = Engine(plan, clock.now, stored.state)
                journal = await factory.open_journal(engine, policy, stored)
                create = partial(factory.create, engine, clock, policy, journal, halts)

                def activate() -> Run:
                    clock.jump(stored.state.clock)
                    run = create()
                    if stored.info.status == "paused" and not unpause:
                        run.hold()
                    return run

                yield _Claimed(run_id, activate, plan, policy)
            except BaseException:
                await store.release(run_id)
                raise

    async def _with_partners(
        self, store: RunStore, first: _Claimed, clock: Clock, claims: AsyncExitStack
    ) -> list[Run]:
        """Activate `first` and its partners, and queue what they left in the outbox."""
        from studio.store.runs import RunLocked  # A run that stores nothing loads no SQLAlchemy.

        senders = await store.messages.abandoned(published=False)
        group, locked, on_demand = [first], [], first.policy.unload_when_idle
        for info in await store.partners(first.id):
            if info.id in senders or not (info.ended or info.forked_from):
                claim = self._claim(store, info.id, clock, on_demand=on_demand)
                try:
                    group.append(await claims.enter_async_context(claim))
                except RunLocked as error:
                    locked.append(f"its messages cannot reach a partner pool: {error}")
        unsent = {
            each.id: await store.messages.take_over(each.id, senders[each.id])
            for each in group
            if each.id in senders
        }
        # Nothing is awaited from here on, so none of them sends before all are listening.
        runs = [each.activate() for each in group]
        for run in runs:
            self._workspace.messages.outbox.add_first(run, unsent.get(run.id, ()))
        for warning in locked:
            runs[0].warn(warning)
        return runs


def _of_live(run: Run) -> _Claimed:
    return _Claimed(run.id, lambda: run, run.plan, run.policy)


def _may_have_partners(claimed: _Claimed) -> bool:
    is_bpmn = any(flow.dialect == "bpmn" for flow in claimed.plan.flows)
    return is_bpmn and not claimed.policy.published
