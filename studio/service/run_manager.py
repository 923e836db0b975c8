"""Starts published runs, and gives commands to runs in whichever process holds them."""

from __future__ import annotations

import asyncio
import logging
import math
import time
from collections.abc import Coroutine, Sequence
from contextlib import suppress
from typing import Any, Final, Protocol, TypeVar, cast
from weakref import WeakKeyDictionary

from executors.engine.plan import Plan
from executors.nodes.bpmn.processes import can_receive_messages
from memory.errors import UserError
from memory.values import Json
from pinned_data.storage import StorageError
from studio.runtime.clocks import Clock
from studio.runtime.factory import StartRequest
from studio.runtime.messaging.router import Chain
from studio.runtime.run import Run
from studio.runtime.stores import Stores
from studio.runtime.workspace import Workspace
from studio.service import command_codec as codec
from studio.service.commands import RunCommand, Settle, settle
from studio.service.errors import Busy
from studio.store.commands import CommandStore, StoredCommand
from studio.store.process_locks import describe_holder
from studio.store.run_writer import WriteConflict
from studio.store.runs import RunLocked

T = TypeVar("T")

ANSWER_SECONDS: Final = 15.0
_POLL_SECONDS: Final = 0.05
_CAN_SUBSCRIBE: Final[WeakKeyDictionary[Plan, bool]] = WeakKeyDictionary()

log = logging.getLogger("studio.service")


class Queue(Protocol):
    """A job queue through which workers share runs."""

    async def put(self, tenant: str, run_id: str) -> None:
        """Have some worker advance the run."""

    async def put_all(self, runs: Sequence[tuple[str, str]]) -> None:
        """The same for several, each known by its tenant and id."""


class RunManager:
    """The service's way to start runs and to reach them, here or in another process."""

    def __init__(self, workspace: Workspace, stores: Stores) -> None:
        self.workspace = workspace
        self.stores = stores
        self.clock = workspace.clock or Clock()
        self.queue: Queue | None = None
        self.chains: dict[str, Chain] = {}
        """Shared by the tenants' message routers."""
        self.last_wait = math.inf
        """The monotonic time at which every wait for a run ends, as the process is stopping."""
        self._commands = CommandStore(stores.database)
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

    async def start(self, request: StartRequest, *, here: bool = False) -> tuple[str, Run | None]:
        """Store a new run, and advance it: in this process if asked to, or if there is no queue.

        Raises `WriteConflict` if its idempotency key is taken, or an extra write says so.
        """
        if here or self.queue is None:
            run = await self.workspace.factory.start(request)
            return run.id, run
        run_id = await self.workspace.factory.store(request)
        await self.queue.put(request.tenant, run_id)
        return run_id, None

    async def execute(self, tenant: str, run_id: str, command: RunCommand[T]) -> T:
        """Apply `command` to the run, in whichever process holds it."""
        deadline = time.monotonic() + ANSWER_SECONDS
        while True:
            try:
                run = await self.workspace.resumer.load_on_demand(run_id, tenant)
                await run.fire_due_timers()
                result = await command.apply(run)
                if not isinstance(command, Settle) and can_subscribe(run.plan):
                    await settle(run)
                return result
            except WriteConflict:
                if time.monotonic() > deadline:
                    raise
            except RunLocked as locked:
                stored = codec.encode_command(command)
                reply = await self._send_to_holder(tenant, run_id, locked.holder, stored, deadline)
                if reply is not None:
                    return cast(T, codec.decode_reply(reply))

    async def serve_commands(self) -> None:
        """Begin the commands that other processes have sent to the runs that this one holds."""
        for stored in await self._commands.take(self.stores.process_locks.me):
            self.spawn(self._serve(stored))

    async def _send_to_holder(
        self, tenant: str, run_id: str, holder: str, command: Json, deadline: float
    ) -> Json:
        """None if it released the run before it had seen the command."""
        key = await self._commands.put(tenant, run_id, holder, command)
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            answer, holding = await self._commands.progress(key)
            if answer is not None:
                await self._commands.withdraw(key, taken=True)
                return answer
            lives = await self.stores.process_locks.is_other(holder)
            late = time.monotonic() > deadline
            if lives and holding == holder and not late:
                continue
            untouched = await self._commands.withdraw(key)
            if untouched and not late:
                return None
            if late or not lives:
                outcome = "nothing was changed" if untouched else "look at the run"
                raise Busy(
                    f"run {run_id} is locked by {describe_holder(holder)},"
                    f" which does not answer; {outcome}, and try again"
                )

    async def _serve(self, stored: StoredCommand) -> None:
        try:
            command = codec.decode_command(stored.content)
            reply = codec.encode_result(await self.execute(stored.tenant, stored.run_id, command))
        except UserError as error:
            reply = codec.encode_error(error)
        except Exception as error:
            log.exception("a request failed", extra={"run": stored.run_id})
            reply = codec.encode_error(Busy(f"the request failed: {error}"))
        with suppress(StorageError):  # Its sender gives up in time.
            await self._commands.answer(stored.id, reply)


def can_subscribe(plan: Plan) -> bool:
    """Nothing is buffered, so such a run must settle before whoever moved it is answered."""
    if plan not in _CAN_SUBSCRIBE:
        _CAN_SUBSCRIBE[plan] = any(map(can_receive_messages, plan.flows))
    return _CAN_SUBSCRIBE[plan]
