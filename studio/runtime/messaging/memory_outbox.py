"""Queues what manual runs send, and forwards it one message at a time."""

from __future__ import annotations

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from executors.engine.message import Message
from studio.runtime.messaging.router import Chain, MessageRouter, TooManyStarts
from studio.runtime.run import Run

if TYPE_CHECKING:
    from studio.runtime.workspace import Workspace

log = logging.getLogger("studio.runtime.messages")


class _Queued(NamedTuple):
    sender: Run
    message: Message
    receipts: Mapping[str, str]


class MemoryOutbox:
    """The queue of messages between manual runs, in the order in which they were sent.

    A recorded run's message is in the database's outbox too until it is delivered, for after a
    crash. `router_for` gives the router for a sender and those of its partners that were stored.
    """

    def __init__(
        self, workspace: Workspace, router_for: Callable[[Run, Sequence[Run]], MessageRouter]
    ) -> None:
        self.chains: dict[str, Chain] = {}
        self._workspace = workspace
        self._router_for = router_for
        self._queue: deque[_Queued] = deque()
        self._task: asyncio.Task[None] | None = None
        self._fault: Exception | None = None

    def add(self, sender: Run, message: Message) -> None:
        self._queue.append(_Queued(sender, message, {}))
        self._start()

    def add_first(self, sender: Run, unsent: Sequence[tuple[Message, Mapping[str, str]]]) -> None:
        """Queue what a run sent before a crash, with its receipts, ahead of all else."""
        for message, receipts in reversed(unsent):
            self._queue.appendleft(_Queued(sender, message, receipts))
            self._start()

    async def emptied(self) -> None:
        """Wait until the queue is empty."""
        while self._task is not None:
            await asyncio.wait([self._task])

    async def drain(self) -> None:
        """As `emptied`, and raise the first error on the way."""
        await self.emptied()
        if self._fault is not None:
            fault, self._fault = self._fault, None
            raise fault

    async def close(self) -> None:
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task])
            self._task = None

    def _start(self) -> None:
        if self._task is None:
            self._task = asyncio.create_task(self._forward_all())

    async def _forward_all(self) -> None:
        try:
            while self._queue:
                queued = self._queue[0]
                try:
                    partners = await self._stored_partners(queued.sender)
                    if self._queue[0] is not queued:
                        continue  # Older messages were found with them.
                    await self._forward(queued, partners)
                except Exception as error:
                    kind, name = queued.message.kind, queued.message.name
                    log.info("the %s %r was not delivered: %s", kind, name, error)
                    self._fault = self._fault or error
                self._queue.remove(queued)
        finally:
            self._task = None
            self.chains.clear()

    async def _stored_partners(self, sender: Run) -> Sequence[Run]:
        """A run that was loaded on demand, as for a task's answer, came without its partners."""
        if not sender.policy.unload_when_idle:
            return ()
        return await self._workspace.resumer.load_partners(sender)

    async def _forward(self, queued: _Queued, partners: Sequence[Run]) -> None:
        sender, message, receipts = queued
        try:
            await self._router_for(sender, partners).forward(message, receipts)
        except TooManyStarts:
            await self._remove_stored(sender, message)
            raise
        await self._remove_stored(sender, message)

    async def _remove_stored(self, sender: Run, message: Message) -> None:
        if message.stored:
            stores = await self._workspace.stores()
            await stores.runs(sender.metadata.tenant_id).messages.remove(message)
