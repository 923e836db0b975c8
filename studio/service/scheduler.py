"""Finds what is due: runs whose timer has come or whose process has ended, and timed triggers."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from sqlalchemy import bindparam, or_, select

from executors.engine.times import format_timestamp
from executors.nodes.bpmn.timers import Timer
from executors.nodes.triggers import SCHEDULE
from memory.errors import UserError
from studio.runtime.factory import StartRequest
from studio.runtime.policy import RunPolicy
from studio.runtime.run import Run
from studio.service.commands import settle
from studio.service.run_manager import RunManager, log
from studio.service.tenant import Tenant
from studio.store.definitions import StoredTrigger, due_triggers, next_time_write
from studio.store.run_tables import RUNS
from studio.store.run_writer import WriteConflict
from studio.store.runs import RunLocked

POLL_SECONDS: Final = 1.0
LATE_SECONDS: Final = 60.0
"""A time that is this long past was missed."""
RETRY_SECONDS: Final = 30.0
_LEAST_PAUSE: Final = 0.05
_AT_ONCE: Final = 16
_TIMED: Final = (RUNS.c.status == "waiting") & (RUNS.c.wake_at <= bindparam("until"))
_DUE: Final = (
    select(*RUNS.c["tenant_id", "id", "holder", "status", "wake_at"])
    .where(or_(RUNS.c.status == "running", _TIMED), RUNS.c.version.is_not(None))
    .order_by(RUNS.c.wake_at)
)


class Scheduler:
    """The poller that resumes due runs and fires timed triggers.

    Any number of processes may poll: a run has one holder, and a trigger advances once.
    """

    def __init__(self, manager: RunManager, tenant: Callable[[str], Tenant]) -> None:
        self._manager = manager
        self._tenant = tenant
        self._database = manager.stores.database
        self._retry_at: dict[object, float] = {}
        self._resuming: dict[str, asyncio.Task[object]] = {}
        self._limit = asyncio.Semaphore(_AT_ONCE)

    def retry_later(self, what: object, error: Exception, **about: str) -> None:
        """Say why something failed, and leave it alone for a while."""
        self._retry_at[what] = time.monotonic() + RETRY_SECONDS
        trace = None if isinstance(error, UserError) else error
        log.error("put off", extra={**about, "error": str(error)}, exc_info=trace)

    async def poll(self) -> float:
        """Start all that is due, and give the seconds until the next poll."""
        now, moment = self._manager.clock.now(), time.monotonic()
        self._retry_at = {what: until for what, until in self._retry_at.items() if until > moment}
        runs, soon = await self._due_runs(now)
        if self._manager.queue is not None:
            await self._manager.queue.put_all(runs)
        else:
            for tenant, run_id in runs:
                self._resuming[run_id] = self._manager.spawn(self._resume_limited(tenant, run_id))
        for trigger in await due_triggers(self._database, now + POLL_SECONDS):
            assert trigger.timer is not None
            which = (trigger.tenant_id, trigger.flow_id, trigger.version, trigger.position)
            if trigger.timer[0] > now:
                soon.append(trigger.timer[0])
            elif which not in self._retry_at:
                try:
                    await self._fire(trigger, now)
                except Exception as error:
                    self.retry_later(which, error, workflow=trigger.flow_id, node=trigger.node)
        pause = min(soon, default=now + POLL_SECONDS) - self._manager.clock.now()
        # With a long backlog, polling must not take the time that working it off needs.
        return max(pause, _LEAST_PAUSE, min(POLL_SECONDS, len(runs) / 100))

    async def drain(self) -> None:
        """Wait until all that was found due has been resumed."""
        await asyncio.gather(*self._resuming.values())

    def stop(self) -> None:
        for task in self._resuming.values():
            task.cancel()

    async def acquire(self, tenant: str, run_id: str) -> Run | None:
        """None if another process was quicker, or it cannot be done now."""
        try:
            return await self._manager.workspace.resumer.load_on_demand(run_id, tenant)
        except RunLocked:
            return None
        except Exception as error:
            self.retry_later(run_id, error, run=run_id)
            return None

    async def _resume_limited(self, tenant: str, run_id: str) -> None:
        try:
            async with self._limit:
                if run := await self.acquire(tenant, run_id):
                    await settle(run)
        finally:
            del self._resuming[run_id]

    async def _due_runs(self, now: float) -> tuple[list[tuple[str, str]], list[float]]:
        """The tenant and id of each that nobody holds, and the times of those that are due soon."""
        manager, process_locks = self._manager, self._manager.stores.process_locks
        rows = await self._database.read_inline(_DUE, until=now + POLL_SECONDS)
        others = {
            name for name in {row["holder"] for row in rows} if await process_locks.is_other(name)
        }
        busy = (
            manager.workspace.live,
            manager.workspace.factory.storing,
            self._resuming,
            self._retry_at,
        )
        due, soon = [], []
        for row in rows:
            if row["holder"] in others or any(row["id"] in each for each in busy):
                continue
            if row["status"] == "waiting" and row["wake_at"] > now:
                soon.append(row["wake_at"])
            else:
                due.append((row["tenant_id"], row["id"]))
        return due, soon

    async def _fire(self, trigger: StoredTrigger, now: float) -> None:
        """However many of its times were missed, they make one run, or none."""
        assert trigger.timer is not None
        timer, definitions = Timer(*trigger.timer), self._tenant(trigger.tenant_id).definitions
        skips = trigger.params.get("missed") == "skip"
        advance = next_time_write(trigger, timer.after(now - LATE_SECONDS))
        with suppress(WriteConflict):
            if skips and timer.due < now - LATE_SECONDS:
                async with self._database.write() as connection:
                    await advance(connection)
                return
            plan = await definitions.plan(await definitions.get(trigger.flow_id, trigger.version))
            scheduled = {"scheduled_at": format_timestamp(timer.due)}
            request = StartRequest(
                plan,
                RunPolicy.for_published(trigger.version),
                trigger.tenant_id,
                self._manager.clock,
                input=scheduled if trigger.kind == SCHEDULE else None,
                process=trigger.process,
                trigger=trigger.node,
                triggered_by=f"{trigger.kind} {trigger.node}",
                extra_writes=[advance],
            )
            await self._manager.start(request)
