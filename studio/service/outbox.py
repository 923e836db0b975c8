"""Forwards what published runs have sent: each run's messages in order, all runs' at once."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Final

from memory.errors import UserError
from studio.runtime.messaging.router import MessageRouter, TooManyStarts
from studio.runtime.run import Run
from studio.service.run_manager import RunManager, log
from studio.store.messages import MessageStore

_RETRY_SECONDS: Final = 5.0


class Outbox:
    """The dispatcher of the messages that published runs have stored with their events.

    A message stays stored until it is delivered, and receipts keep it from arriving twice.
    """

    def __init__(self, manager: RunManager, router_of: Callable[[str], MessageRouter]) -> None:
        self.tasks: dict[str, asyncio.Task[None]] = {}
        """By sender, the task that is forwarding its messages."""
        self._manager = manager
        self._router_of = router_of
        self._store = MessageStore(manager.stores.database, manager.stores.process_locks)
        self._has_more: set[str] = set()

    def notify(self, run: Run) -> None:
        """The run has just sent something."""
        self._start(run.metadata.tenant_id, run.id)

    async def take_over(self, only: str | None = None) -> None:
        """Forward what was left by a process that has ended."""
        for sender, abandoned in (await self._store.abandoned(published=True)).items():
            if only in (None, sender) and sender not in self.tasks:
                await self._store.take_over(sender, abandoned)
                self._start(abandoned.tenant, sender)

    def _start(self, tenant: str, sender: str) -> None:
        self._has_more.add(sender)
        if sender not in self.tasks:
            self.tasks[sender] = self._manager.spawn(self._forward_all(tenant, sender))

    async def _forward_all(self, tenant: str, sender: str) -> None:
        try:
            while sender in self._has_more:
                self._has_more.discard(sender)
                try:
                    await self._forward_next(tenant, sender)
                except Exception as error:
                    about = {"run": sender, "error": str(error)}
                    known = isinstance(error, UserError)
                    log.warning("a delivery was put off", extra=about, exc_info=not known)
                    await asyncio.sleep(_RETRY_SECONDS)
                    self._has_more.add(sender)
        finally:
            del self.tasks[sender]
            self._manager.chains.pop(sender, None)

    async def _forward_next(self, tenant: str, sender: str) -> None:
        unsent = await self._store.next_unsent(sender)
        if unsent is None:
            return
        message = unsent.message
        try:
            delivery = await self._router_of(tenant).forward(message, unsent.receipts)
            for problem in delivery.errors:
                log.error("a run was not started", extra={"error": problem.describe()})
        except TooManyStarts as error:
            log.error(f"a {message.kind} was dropped", extra={"run": sender, "error": str(error)})
        await self._store.remove(message)
        self._has_more.add(sender)
