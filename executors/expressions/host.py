"""The services that a run gives to library functions: the clock, random numbers and printing."""

from __future__ import annotations

import datetime as dt
import random
import uuid
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Final

from executors.expressions.limits import Meter

MAX_PRINTED: Final = 1_000_000
MAX_PRINTS: Final = 10_000
SEED: Final = ".seed"
"""A binding that differs between evaluations, and is the same when one of them is replayed."""


class Host(Meter):
    """The clock, random numbers and printed text of one evaluation.

    Printed text is buffered, since copy on write may discard an attempt and run the code again.
    """

    printed: list[str] | None = None
    _remaining = MAX_PRINTED

    def now(self) -> dt.datetime:
        return dt.datetime.fromtimestamp(self.environment.now(), dt.UTC)

    @cached_property
    def rng(self) -> random.Random:
        return random.Random(str(self.environment.binding(SEED)))

    def new_id(self) -> str:
        return str(uuid.UUID(int=self.rng.getrandbits(128), version=4))

    def write(self, text: str) -> None:
        if self.printed is None:
            self.printed = []
        if self._remaining < 0:
            return
        self.printed.append(text[: self._remaining])
        self._remaining -= len(text)
        if self._remaining < 0 or len(self.printed) > MAX_PRINTS:
            self._remaining = -1
            self.printed.append("… further output was dropped")


class HostFunction:
    """A library function whose first parameter is the `Host`, which scripts do not pass."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


def bound(member: object, host: Host) -> Any:
    """A library member as a script sees it."""
    return partial(member.function, host) if type(member) is HostFunction else member
