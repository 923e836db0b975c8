"""Brings runs into being and into memory, and reaches those that another process holds."""

from __future__ import annotations

import asyncio
import datetime as dt
import logging
import math
import sys
import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Final, Protocol, TypeAlias
from weakref import WeakKeyDictionary

from executors.engine.core import Engine
from executors.engine.plan import Plan
from executors.nodes.bpmn.processes import awaits_post
from memory.errors import UserError
from memory.metadata import ExecutionMetadata
from memory.values import Json, NotJsonError, freeze
from pinned_data.storage import StorageError
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.journal import Journal
from studio.runtime.run import Run
from studio.runtime.stores import Stores
from studio.runtime.workspace import Workspace
from studio.service.errors import Busy
from studio.store.commands import CommandStore, StoredCommand
from studio.store.process_locks import described
from studio.store.run_writer import ExtraWrite, WriteConflict
from studio.store.runs import RunLocked

RunCommand: TypeAlias = Callable[..., Awaitable[Json]]
"""A module-level function under `studio.runtime`, of a run and JSON arguments."""

ANSWER_SECONDS: Final = 15.0
IDLE_SECONDS: Final = 5.0
_POLL_SECONDS: Final = 0.05
_OURS: Final = "studio."
_LISTENING: Final[WeakKeyDictionary[Plan, bool]] = WeakKeyDictionary()

log = logging.getLogger("studio.service")


class Queue(Protocol):
    async def put(self, tenant: str, run_id: str) -> None:
        """Have some worker advance the run."""

    async def put_all(self, runs: Sequence[tuple[str, str]]) -> None:
        """The same for several, each known by its tenant and id."""


@dataclass(frozen=True)
class StartRequest:
    """All that a new run of a published version is made of."""

    tenant: str
    plan: Plan
    version: int
    triggered_by: str | None
    input: Json = None
    vars: Mapping[str, Json] | None = None
    process: str | None = None
    trigger: str | None = None
    idempotency_key: str | None = None


class RunManager:
    def __init__(self, workspace: Workspace, stores: Stores) -> None:
        self.workspace = workspace
        self.stores = stores
        self.clock = workspace.clock or Clock()
        self.queue: Queue | None = None
        self.creating: set[str] = set()
        self.last_wait = math.inf
        """The monotonic time at which every wait for a run ends, as the process is stopping."""
        self._requests = CommandStore(stores.database)
        self._tasks: set[asyncio.Task[Any]] = set()

    def spawn(self, work: Coroutine[Any, Any, object]) -> asyncio.Task[Any]:
        """Do this in the background, until `close` at the latest."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def create(
        self,
        start_request: StartRequest,
        extra_writes: Callable[[str], Sequence[ExtraWrite]] = lambda _run_id: (),
        *,
        here: bool = False,
    ) -> tuple[str, Run | None]:
        """Store a new run, and advance it: in this process if asked to, or if there is no queue.

        Raises `WriteConflict` if its idempotency key is taken, or an extra write says so.
        """
        plan, tenant, clock = start_request.plan, start_request.tenant, self.clock
        metadata = ExecutionMetadata(
            process_id=await self.stores.database.process_id(tenant, plan.main.flow.id),
            tenant_id=tenant,
            triggered_by=start_request.triggered_by,
            started_at=dt.datetime.fromtimestamp(clock.now(), dt.UTC),
        )
        run_id, engine = metadata.execution_id, Engine(plan, clock.now)
        entry = plan.entry(start_request.process)
        engine.start(
            metadata,
            start_request.input,
            start_request.vars,
            entry=entry,
            trigger=start_request.trigger,
        )
        store, key = self.stores.runs(tenant), start_request.idempotency_key
        journal = Journal(store, plan, version=start_request.version, idempotency_key=key)
        journal.unload_when_idle, queue = True, None if here else self.queue
        journal.add(engine.take_events())
        journal.extra_writes += extra_writes(run_id)
        self.creating.add(run_id)
        try:
            await journal.flush(engine.state, "running", release=queue is not None)
        finally:
            self.creating.discard(run_id)
        if queue is None:
            return run_id, self.workspace.adopt(engine, clock, Halts(), journal)
        await queue.put(tenant, run_id)
        return run_id, None

    async def execute(
        self, tenant: str, run_id: str, command: RunCommand, **arguments: Json
    ) -> Json:
        """Call `command` with the live run, in whichever process holds it."""
        deadline = time.monotonic() + ANSWER_SECONDS
        while True:
            try:
                run = await self.workspace.resume(run_id, tenant=tenant, visit=True)
                if run.next_due is not None and run.next_due <= run.clock.now():
                    await run.idle()  # A deadline that has passed comes before a late answer.
                answer = await command(run, **arguments)
                if command is not settled and listens(run.plan):
                    await settled(run)
                return answer
            except WriteConflict:
                if time.monotonic() > deadline:
                    raise
            except RunLocked as held:
                asked = {"function": _name(command), "arguments": arguments}
                answer = await self._send_to_holder(tenant, run_id, held.holder, asked, deadline)
                if answer is not None:
                    return _opened(answer)

    async def answer_requests(self) -> None:
        """Take up what other processes have asked of the runs that this one holds."""
        for request in await self._requests.take(self.stores.process_locks.me):
            self.spawn(self._answer(request))

    async def _send_to_holder(
        self, tenant: str, run_id: str, holder: str, command: Json, deadline: float
    ) -> Json:
        """None if it let go of the run before it had seen the question."""
        key, requests = await self._requests.put(tenant, run_id, holder, command), self._requests
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            answer, holding = await requests.progress(key)
            if answer is not None:
                await requests.withdraw(key, taken=True)
                return answer
            lives, late = (
                await self.stores.process_locks.is_other(holder),
                time.monotonic() > deadline,
            )
            if lives and holding == holder and not late:
                continue
            untouched = await requests.withdraw(key)
            if untouched and not late:
                return None
            if late or not lives:
                outcome = "nothing was changed" if untouched else "look at the run"
                raise Busy(
                    f"run {run_id} is in the hands of {described(holder)}, which does not answer;"
                    f" {outcome}, and try again"
                )

    async def _answer(self, request: StoredCommand) -> None:
        module, _, name = request.question["function"].partition(":")
        try:
            command = getattr(import_module(_OURS + module), name)
            arguments = request.question["arguments"]
            value = await self.execute(request.tenant, request.run_id, command, **arguments)
            answer = {"value": value}
        except UserError as error:
            answer = {"error": [type(error).__module__, type(error).__name__, str(error)]}
            with suppress(NotJsonError):
                answer["members"] = freeze(vars(error))
        except Exception as error:
            log.exception("a request failed", extra={"run": request.run_id})
            answer = {"error": [Busy.__module__, "Busy", f"the request failed: {error}"]}
        with suppress(StorageError):  # The asker gives up in time.
            await self._requests.answer(request.id, answer)


async def settled(run: Run) -> None:
    """Let a run go as far as it can without waiting, so that it is ready for the next message."""
    with suppress(TimeoutError, StorageError):
        async with asyncio.timeout(IDLE_SECONDS):
            await run.idle()


def listens(plan: Plan) -> bool:
    """Nothing is buffered, so such a run has `settled` before whoever moved it is answered."""
    if plan not in _LISTENING:
        _LISTENING[plan] = any(map(awaits_post, plan.flows))
    return _LISTENING[plan]


def _name(command: RunCommand) -> str:
    assert command.__module__.startswith(_OURS), "only the runtime's functions can be asked"
    return f"{command.__module__.removeprefix(_OURS)}:{command.__name__}"


def _opened(answer: Json) -> Json:
    if "error" not in answer:
        return answer["value"]
    module, name, message = answer["error"]
    kind = getattr(sys.modules.get(module), name, None)
    if not (isinstance(kind, type) and issubclass(kind, UserError)):
        kind = UserError
    error = kind.__new__(kind, message)  # Its constructor may want more than the message.
    vars(error).update(answer.get("members", {}))
    raise error
