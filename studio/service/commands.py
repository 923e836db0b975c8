"""The commands that any process may give to a run, wherever that run is."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Final, Generic, Literal, Self, TypeVar

from executors.engine.message import Message
from memory.ids import ListenerId
from memory.values import Json
from pinned_data.storage import StorageError
from studio.runtime import tasks
from studio.runtime.messaging.delivery import deliver
from studio.runtime.run import Run
from studio.service.errors import Conflict

T = TypeVar("T")

SETTLE_SECONDS: Final = 5.0


class RunCommand(Generic[T]):
    """A request to one run. Its fields and its result are JSON, as it may go to another process.

    List each kind in `command_codec`. Its field names are stored, so they stay.
    """

    async def apply(self, run: Run) -> T:
        raise NotImplementedError

    def arguments(self) -> dict[str, Json]:
        return dict(vars(self))

    @classmethod
    def from_arguments(cls, arguments: dict[str, Json]) -> Self:
        return cls(**arguments)


@dataclass(frozen=True)
class Settle(RunCommand[None]):
    """The command to go as far as possible without waiting."""

    async def apply(self, run: Run) -> None:
        await settle(run)


@dataclass(frozen=True)
class Control(RunCommand[None]):
    """The command to cancel, pause or resume a run."""

    how: Literal["stop", "hold", "resume"]

    async def apply(self, run: Run) -> None:
        if (outcome := run.engine.state.outcome) is not None:
            raise Conflict(f"run {run.id} has ended already: it is {outcome.status}")
        {"stop": run.stop, "hold": run.hold, "resume": run.resume}[self.how]()
        await run.act(lambda _engine: None)  # It answers once the change is stored.
        await settle(run)


@dataclass(frozen=True)
class DeliverMessage(RunCommand[int]):
    """The command to take a message or a signal. It gives how many subscriptions took it."""

    message: Message

    async def apply(self, run: Run) -> int:
        return await deliver(run, self.message)

    def arguments(self) -> dict[str, Json]:
        return self.message.to_json()

    @classmethod
    def from_arguments(cls, arguments: dict[str, Json]) -> Self:
        return cls(Message.from_json(arguments))


@dataclass(frozen=True)
class ClaimTask(RunCommand[None]):
    """The command to claim a task for a user."""

    task: ListenerId
    user: str
    groups: Sequence[str] = ()

    async def apply(self, run: Run) -> None:
        await tasks.claim(run, self.task, self.user, self.groups)


@dataclass(frozen=True)
class UnclaimTask(RunCommand[None]):
    """The command to release a task's claim."""

    task: ListenerId

    async def apply(self, run: Run) -> None:
        await tasks.unclaim(run, self.task)


@dataclass(frozen=True)
class CompleteTask(RunCommand[None]):
    """The command to answer a task, with the arguments of `tasks.complete`."""

    task: ListenerId
    variables: Mapping[str, Json] | None = None
    user: str | None = None
    by: str | None = None
    force: bool = False

    async def apply(self, run: Run) -> None:
        await tasks.complete(
            run, self.task, self.variables, user=self.user, by=self.by, force=self.force
        )


@dataclass(frozen=True)
class FailTask(RunCommand[bool]):
    """The command to throw an error from a task. It gives False if that had finished."""

    task: ListenerId
    message: str | None = None
    code: str | None = None
    by: str | None = None

    async def apply(self, run: Run) -> bool:
        return await tasks.fail(run, self.task, self.message, self.code, by=self.by)


@dataclass(frozen=True)
class CancelTask(RunCommand[bool]):
    """The command to end a task's token. It gives False if the task had finished."""

    task: ListenerId
    reason: str | None = None
    by: str | None = None

    async def apply(self, run: Run) -> bool:
        return await tasks.cancel(run, self.task, self.reason, by=self.by)


async def settle(run: Run) -> None:
    """Let a run go as far as it can without waiting, so that it is ready for the next message."""
    with suppress(TimeoutError, StorageError):
        async with asyncio.timeout(SETTLE_SECONDS):
            await run.idle()
