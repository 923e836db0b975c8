"""The warnings of one node, kept in bounded space."""

from __future__ import annotations

from typing import Final

import msgspec

from memory.wording import counted

MAX_DISTINCT: Final = 20
MAX_LENGTH: Final = 2000
"""Characters of one message."""


class Warnings(msgspec.Struct, frozen=True):
    """An immutable set of warning messages, oldest first, with a count of those left out."""

    messages: tuple[str, ...] = ()
    omitted: int = 0
    """How many warnings with other messages came once `MAX_DISTINCT` were kept."""

    def __bool__(self) -> bool:
        return bool(self.messages)

    def adding(self, message: str) -> Warnings:
        """This very object if it has the message already."""
        if message in self.messages:
            return self
        if len(self.messages) < MAX_DISTINCT:
            return Warnings((*self.messages, message))
        return Warnings(self.messages, self.omitted + 1)

    def lines(self) -> list[str]:
        """The messages, and then how many more there were."""
        more = [f"and {counted(self.omitted, 'more warning')}"] if self.omitted else []
        return [*self.messages, *more]


NO_WARNINGS: Final = Warnings()
