"""Carries what published runs have sent: each run's letters in order, all runs' at once."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Final

from memory.errors import UserError
from memory.values import freeze
from studio.runtime.messaging.router import MAX_STARTS
from studio.runtime.run import Run
from studio.service.messages import Messages
from studio.service.run_manager import RunManager, log, settled
from studio.store.messages import MessageStore

_RETRY_SECONDS: Final = 5.0
_STARTER: Final = "run "


class Outbox:
    def __init__(self, manager: RunManager, post_of: Callable[[str], Messages]) -> None:
        self.carrying: dict[str, asyncio.Task[None]] = {}
        self._manager = manager
        self._post_of = post_of
        self._letters = MessageStore(manager.stores.database)
        self._process_locks = manager.stores.process_locks
        self._more: set[str] = set()
        self._starts_left: dict[str, list[int]] = {}
        """By sender. Runs that started one another, with no wait between, share one count."""

    def notice(self, run: Run) -> None:
        """The run has just sent something."""
        starter = (run.metadata.triggered_by or "").removeprefix(_STARTER)
        self._starts_left.setdefault(run.id, self._starts_left.get(starter, [MAX_STARTS]))
        self._carry_for(run.metadata.tenant_id, run.id)

    async def take_over(self, only: str | None = None) -> None:
        """Carry what was left by a process that has ended."""
        for tenant, sender, holder in await self._letters.unsent():
            wanted = only in (None, sender) and sender not in self.carrying
            if wanted and not await self._process_locks.is_other(holder):
                await self._letters.hand(sender, holder, await self._process_locks.acquire())
                self._carry_for(tenant, sender)

    def _carry_for(self, tenant: str, sender: str) -> None:
        self._more.add(sender)
        if sender not in self.carrying:
            self.carrying[sender] = self._manager.spawn(self._carry(tenant, sender))

    async def _carry(self, tenant: str, sender: str) -> None:
        try:
            while sender in self._more:
                self._more.discard(sender)
                try:
                    await self._carry_next(tenant, sender)
                except Exception as error:
                    about = {"run": sender, "error": str(error)}
                    known = isinstance(error, UserError)
                    log.warning("a delivery was put off", extra=about, exc_info=not known)
                    await asyncio.sleep(_RETRY_SECONDS)
                    self._more.add(sender)
        finally:
            del self.carrying[sender]
            self._starts_left.pop(sender, None)

    async def _carry_next(self, tenant: str, sender: str) -> None:
        found = await self._letters.first(sender, self._process_locks.me)
        if found is None:
            return
        letter, receipts = found
        info = await self._manager.stores.runs(tenant).info(sender)
        descends = (info.triggered_by or "").startswith(_STARTER)
        # The sender goes first as far as it can, so that it is listening when an answer comes.
        if info.status == "running":
            await self._manager.execute(tenant, sender, settled)
        left = self._starts_left.setdefault(sender, [MAX_STARTS])
        if left[0] > 0:
            letter, post = replace(letter, payload=freeze(letter.payload)), self._post_of(tenant)
            outcome = await post.deliver(letter, _STARTER + sender, receipts)
            left[0] -= len(outcome.started) if descends else 0
            for problem in outcome.errors:
                log.error("a run was not started", extra={"error": problem.describe()})
        else:
            cause = f"{MAX_STARTS:,} runs started one another in a row; look for a circle"
            log.error(f"a {letter.kind} was dropped", extra={"run": sender, "error": cause})
        await self._letters.remove(letter)
        self._more.add(sender)
