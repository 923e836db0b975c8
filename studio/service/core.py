"""The service: a workspace's published workflows, and the work that keeps their runs going."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Final, Self

from sqlalchemy import select

from memory.errors import UserError
from memory.metadata import DEFAULT_TENANT
from memory.values import Json
from pinned_data.expiry import sweep_periodically
from pinned_data.storage import StorageError
from studio.runtime.run import Run
from studio.runtime.stores import Stores
from studio.runtime.workspace import Workspace
from studio.service.outbox import Outbox
from studio.service.run_manager import RunManager, log
from studio.service.scheduler import POLL_SECONDS, Scheduler
from studio.service.tenant import Tenant
from studio.service.webhooks import Webhooks
from studio.store.retention import prune
from studio.store.run_writer import WriteConflict

if TYPE_CHECKING:
    from studio.service.queue import JobQueue

CONCURRENCY: Final = 20
_COMMAND_SECONDS: Final = 0.2
_PRUNE_SECONDS: Final = 3600.0
_FIRST_PRUNE_SECONDS: Final = 60.0


class Service:
    """The runner of a workspace's published workflows, behind the API and the workers.

    Open it on a workspace, and close it before that: `async with await Service.open(...)`.
    It serves requests. Only after `start_background_work` does it also fire timers and resume runs.
    """

    def __init__(self, workspace: Workspace, stores: Stores) -> None:
        self.workspace = workspace
        self.stores = stores
        self.database = stores.database
        self.webhooks = Webhooks(stores.database, self.tenant)
        self._manager = RunManager(workspace, stores)
        self._scheduler = Scheduler(self._manager, self.tenant)
        self._outbox = Outbox(self._manager, lambda tenant: self.tenant(tenant).messages)
        self._tenants: dict[str, Tenant] = {}
        self._queue: JobQueue | None = None
        self._background: list[asyncio.Task[None]] = []
        self._busy = asyncio.Event()

    @classmethod
    async def open(cls, workspace: Workspace, *, alone: bool = False) -> Service:
        """`alone`, it leaves no run to the workers, even on PostgreSQL."""
        service = cls(workspace, await workspace.stores())
        if service.database.is_postgres and not alone:
            await service._open_queue()
        workspace.on_published_send.append(service._outbox.notify)
        workspace.on_rest.append(service._on_rest)
        workspace.on_live.append(service._on_live)
        service._manager.spawn(_repeat(service._serve_commands))
        service._manager.spawn(_repeat(service._prune, _FIRST_PRUNE_SECONDS))
        return service

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_error: object) -> None:
        await self.close()

    def tenant(self, tenant_id: str = DEFAULT_TENANT) -> Tenant:
        if tenant_id not in self._tenants:
            self._tenants[tenant_id] = Tenant(self._manager, tenant_id)
        return self._tenants[tenant_id]

    def start_background_work(self, concurrency: int = CONCURRENCY) -> None:
        """From now on, resume every published run that is due or was cut off."""
        self._background.append(self._manager.spawn(_repeat(self._poll)))
        self._background.append(self._manager.spawn(sweep_periodically(self.database)))
        if self._queue is not None:
            self._background.append(self._manager.spawn(self._queue.work(concurrency)))

    async def run_due_once(self) -> None:
        """Do once what `start_background_work` does all the time, and wait until that is idle."""
        await self._poll()
        await self._scheduler.drain()
        await self.settle()

    async def deliver_abandoned(self, sender: str | None = None) -> None:
        """Begin to deliver what processes that have ended left in the outbox, or one run's part."""
        await self._outbox.take_over(sender)

    async def settle(self) -> None:
        """Wait until no published run is running here, and all that they sent is delivered."""
        while True:
            live = self.workspace.live.values()
            running = [run for run in live if run.policy.published and run.status == "running"]
            if not running and not self._outbox.tasks:
                return
            await asyncio.gather(*(run.rest() for run in running), return_exceptions=True)
            if self._outbox.tasks:
                await asyncio.wait(self._outbox.tasks.values())

    async def health(self) -> dict[str, Json]:
        """Raises `StorageError` if the database does not answer."""
        async with self.database.read() as connection:
            await connection.execute(select(1))
        return {"status": "ok", "live_runs": len(self.workspace.live)}

    def end_waits(self, seconds: float) -> None:
        """After so long, whoever waits for a run or follows one is answered with what there is."""
        self._manager.last_wait = time.monotonic() + seconds

    async def close(self, grace: float = 0.0) -> None:
        """Load no more runs, and give the running ones `grace` seconds to become idle."""
        for task in self._background:
            task.cancel()
        self._scheduler.stop()
        await asyncio.gather(*self._background, return_exceptions=True)
        with suppress(TimeoutError):
            await asyncio.wait_for(self.settle(), grace)
        for hooks, ours in (
            (self.workspace.on_published_send, self._outbox.notify),
            (self.workspace.on_rest, self._on_rest),
            (self.workspace.on_live, self._on_live),
        ):
            if ours in hooks:
                hooks.remove(ours)
        await self._manager.close()
        if self._queue is not None:
            await self._queue.close()

    async def _open_queue(self) -> None:
        try:
            from studio.service.queue import JobQueue
        except ImportError:
            raise StorageError("PostgreSQL needs the `postgres` extra; install it") from None
        self._manager.queue = self._queue = JobQueue(self.database, self._advance)
        await self._queue.open()

    async def _advance(self, tenant: str, run_id: str) -> None:
        if run := await self._scheduler.acquire(tenant, run_id):
            with suppress(Exception):  # `_on_rest` tells of it.
                await run.rest()

    async def _poll(self) -> float:
        await self.stores.process_locks.renew()
        await self.deliver_abandoned()
        return await self._scheduler.poll()

    async def _serve_commands(self) -> float:
        """No command comes to a process that holds no run, so then it need not poll."""
        if not self.workspace.live:
            self._busy.clear()
            await self._busy.wait()
        await self._manager.serve_commands()
        return _COMMAND_SECONDS

    async def _prune(self) -> float:
        if removed := await prune(self.database, self.workspace.path, time.time()):
            log.info("old runs were pruned", extra={"runs": removed})
        await self.stores.process_locks.sweep()
        return _PRUNE_SECONDS

    def _on_live(self, _run: Run) -> None:
        self._busy.set()

    def _on_rest(self, run: Run) -> None:
        if not run.policy.published or isinstance(run.fault, WriteConflict):
            return
        if run.fault is not None:
            self._scheduler.retry_later(run.id, run.fault, run=run.id)
        elif run.journal is not None:
            about = {
                "run": run.id,
                "workflow": run.plan.main.flow.id,
                "version": run.policy.version,
            }
            log.info(f"run {run.status}", extra={**about, "tenant": run.metadata.tenant_id})


async def _repeat(work: Callable[[], Awaitable[float]], delay: float = 0.0) -> None:
    """`work` gives the seconds until its next time. A fault is logged, and does not end this."""
    said = None
    while True:
        await asyncio.sleep(delay)
        try:
            delay, said = await work(), None
        except Exception as error:
            if str(error) != said:
                trace = not isinstance(error, UserError)
                log.error("upkeep failed", extra={"error": str(error)}, exc_info=trace)
            delay, said = 5 * POLL_SECONDS, str(error)
