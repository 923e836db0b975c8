"""The outbox's copy of what a run by hand has sent, from which it is delivered after a crash."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from studio.store.messages import Letter, MessageStore, receiving

if TYPE_CHECKING:
    from studio.runtime.run import Run


@dataclass(frozen=True)
class OutboxEntry:
    letters: MessageStore
    letter: Letter
    receipts: Mapping[str, str] = field(default_factory=dict)
    """By place, the runs that it reached before a crash."""

    def sign(self, receiver: Run, place: str) -> None:
        """The receipt is stored with the events that the letter has just caused."""
        if receiver.journal is not None:
            receiver.journal.extra_writes += receiving(self.letter, place, receiver.id)

    async def remove(self) -> None:
        await self.letters.remove(self.letter)
