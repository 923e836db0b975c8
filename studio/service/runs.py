"""One tenant's runs: starting, watching and steering them, wherever they are."""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Final, NamedTuple, TypeVar

from memory.scopes import Event
from memory.values import Json
from pinned_data.storage import StorageError
from studio.history.report import Report, report_of
from studio.history.trace import Trace
from studio.runtime.factory import StartRequest
from studio.runtime.policy import RunPolicy
from studio.runtime.run import Run
from studio.service.commands import Control, RunCommand, settle
from studio.service.definitions import Definitions
from studio.service.errors import Conflict
from studio.service.run_manager import RunManager, can_subscribe
from studio.store.messages import index_key
from studio.store.run_search import RunFilter, RunSearch
from studio.store.run_writer import WriteConflict
from studio.store.runs import RunInfo, StoredRun

T = TypeVar("T")

_POLL_SECONDS: Final = 0.25


@dataclass(frozen=True)
class Started:
    """The outcome of a request to start a run."""

    run_id: str
    created: bool
    """False if its idempotency key had been used, so that this is the run from then."""
    report: Report | None = None
    """If it was waited for, and came to rest in time."""


class Page(NamedTuple):
    """One page of a list of runs, and how many there are on all pages."""

    items: list[RunInfo]
    total: int


class Runs:
    """One tenant's runs. Ids are whole ids, and an unknown one raises `UnknownRun`."""

    def __init__(self, manager: RunManager, definitions: Definitions, tenant: str) -> None:
        self._manager = manager
        self._definitions = definitions
        self._tenant = tenant
        self._store = manager.stores.runs(tenant)

    async def start(
        self,
        name: str,
        input: Json = None,
        *,
        vars: Mapping[str, Json] | None = None,
        version: int | None = None,
        process: str | None = None,
        trigger: str | None = None,
        triggered_by: str | None = None,
        idempotency_key: str | None = None,
        wait: float = 0.0,
    ) -> Started:
        """The run is stored before this returns. `wait` is the seconds to wait until it is idle."""
        chosen = await self._definitions.get(name, version)
        key = None if idempotency_key is None else index_key(idempotency_key)
        earlier, run = key and await self._store.by_key(chosen.flow_id, key), None
        if not earlier:
            if not chosen.enabled:
                raise Conflict(f"version {chosen.number} of {name!r} is disabled; enable it first")
            plan = await self._definitions.plan(chosen)
            process = process or (name if name in chosen.processes else None)
            request = StartRequest(
                plan,
                RunPolicy.for_published(chosen.number),
                self._tenant,
                self._manager.clock,
                input=input,
                vars=vars,
                process=process,
                trigger=trigger,
                triggered_by=triggered_by,
                idempotency_key=key,
            )
            try:
                run_id, run = await self._manager.start(request, here=can_subscribe(plan))
            except WriteConflict:
                if not (earlier := key and await self._store.by_key(chosen.flow_id, key)):
                    raise
        run_id, report = earlier.id if earlier else run_id, None
        if run is not None:
            deadline = time.monotonic() + wait
            if can_subscribe(run.plan):
                await settle(run)
            report = await self._at_rest(run, deadline) if wait else None
        elif wait and (await self.rest(run_id, wait)).status != "running":
            report = await self.report(run_id)
        return Started(run_id, not earlier, report)

    async def list(
        self,
        flow_id: str | None = None,
        version: int | None = None,
        status: str | None = None,
        offset: int = 0,
        limit: int = 50,
    ) -> Page:
        """Newest first."""
        search = RunSearch(self._manager.stores.database, self._tenant)
        return Page(*await search.page(RunFilter(flow_id, status, version=version), offset, limit))

    async def info(self, run_id: str) -> RunInfo:
        return await self._store.info(run_id)

    async def load_state(self, run_id: str) -> StoredRun:
        return await self._store.load_state((await self.info(run_id)).id)

    async def report(self, run_id: str) -> Report:
        stored = await self.load_state(run_id)
        return report_of(stored.state, "paused" if stored.info.status == "paused" else None)

    async def trace(self, run_id: str) -> Trace:
        return await self._manager.workspace.trace((await self.info(run_id)).id, self._tenant)

    async def rest(self, run_id: str, seconds: float) -> RunInfo:
        """Wait until it has ended, waits or is paused, or the time is up."""
        return await self._until(run_id, seconds, lambda info: info.status != "running")

    async def end(self, run_id: str, seconds: float) -> RunInfo:
        """Wait until it has ended, or the time is up."""
        return await self._until(run_id, seconds, lambda info: info.ended)

    async def follow(
        self, run_id: str, after: int = 0, allowed: Callable[[], Awaitable[bool]] | None = None
    ) -> AsyncIterator[tuple[int, Event]]:
        """Its events as they are stored, numbered from 1, to its end or while it is `allowed`."""
        await self.info(run_id)
        position = batches = 0
        while self._left(math.inf) > 0 and (allowed is None or await allowed()):
            info, events, batches = await self._store.since(run_id, batches)
            for event in events:
                position += 1
                if position > after:
                    yield position, event
            if info.ended:
                return
            await asyncio.sleep(_POLL_SECONDS)

    async def execute(self, run_id: str, command: RunCommand[T]) -> T:
        """Apply `command` to the run, in whichever process holds it. Raises `Busy`."""
        await self.info(run_id)
        return await self._manager.execute(self._tenant, run_id, command)

    async def cancel(self, run_id: str) -> None:
        """Stop it and let it clean up. A second call abandons the clean-up."""
        await self.execute(run_id, Control("stop"))

    async def pause(self, run_id: str) -> None:
        await self.execute(run_id, Control("hold"))

    async def resume(self, run_id: str) -> None:
        await self.execute(run_id, Control("resume"))

    async def _until(self, run_id: str, seconds: float, done: Callable[[RunInfo], bool]) -> RunInfo:
        deadline, pause = time.monotonic() + seconds, 0.02
        while not done(info := await self.info(run_id)):
            if (left := self._left(deadline)) <= 0:
                break
            run = self._manager.workspace.live.get(run_id)
            if run is not None and run.status == "running":
                await self._at_rest(run, deadline)
            else:
                await asyncio.sleep(min(pause, left))
                pause = min(2 * pause, _POLL_SECONDS)
        return info

    async def _at_rest(self, run: Run, deadline: float) -> Report | None:
        with suppress(StorageError):  # It is stored, and will be resumed.
            while True:
                with suppress(TimeoutError):
                    async with asyncio.timeout(min(self._left(deadline), _POLL_SECONDS)):
                        return await run.rest()
                if self._left(deadline) <= 0:
                    break
        return None

    def _left(self, deadline: float) -> float:
        return min(deadline, self._manager.last_wait) - time.monotonic()
