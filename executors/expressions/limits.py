"""The resource limits of expressions and scripts, and the meter that enforces them."""

from __future__ import annotations

import mmap
from collections.abc import Iterable, Iterator
from time import monotonic, thread_time
from typing import Any, Final

from executors.expressions.language import Environment, Interrupted
from memory.values import MAX_DEPTH

MAX_SOURCE: Final = 1_000_000
MAX_STEPS: Final = 10_000_000
WHILE_STEPS: Final = 5  # A runaway is nearly always a `while`, so each iteration costs more.
MAX_SECONDS: Final = 10
MAX_CALL_DEPTH: Final = 500
MAX_TEXT: Final = 100_000_000
MAX_ITEMS: Final = 10_000_000
MAX_BITS: Final = 1_000_000
MAX_MEMORY: Final = 1 << 30

_POLL_SECONDS: Final = 0.01
_PLAIN: Final = frozenset({list, dict, tuple})


class LimitExceeded(BaseException):
    """The error for code that goes over a resource limit.

    It is not an `Exception`, so that a script's own `except` cannot catch it and continue.
    """


def check_text(length: int) -> None:
    if length > MAX_TEXT:
        raise LimitExceeded(f"the text would be longer than {MAX_TEXT:,} characters")


def check_items(count: int) -> None:
    if count > MAX_ITEMS:
        raise LimitExceeded(f"the collection would hold more than {MAX_ITEMS:,} items")


def check_bits(bits: float) -> None:
    if bits > MAX_BITS:
        raise LimitExceeded(f"the number would be longer than {MAX_BITS:,} bits")


def check_expansion(value: object) -> None:
    """Refuse a value that is small only because it holds the same parts many times over."""
    if type(value) not in _PLAIN:
        return
    level: list[Any] = [value]
    count = 0
    for _ in range(MAX_DEPTH):
        if not level:
            return
        count += sum(map(len, level))
        check_items(count)
        level = [
            part
            for whole in level
            for part in (whole.values() if type(whole) is dict else whole)
            if type(part) in _PLAIN
        ]


class Meter:
    """A counter of loop iterations and calls, which also polls the clock and the stop flag.

    The starting values are class attributes, so code without loops pays nothing for them.
    """

    environment: Environment
    steps = 0
    _next_poll = 0.0
    _started: float | None = None
    _resident: int | None = None

    def tick(self, steps: int = 1) -> None:
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise LimitExceeded(
                f"the code took more than {MAX_STEPS:,} steps; look for a loop that never ends"
            )
        if monotonic() > self._next_poll:
            self._poll()

    def metered(self, items: Iterable[Any]) -> Iterator[Any]:
        """The same items at a step each, for loops that would otherwise run unseen in C."""
        for item in items:
            self.tick()
            yield item

    def _poll(self) -> None:
        if self.environment.interrupted():
            raise Interrupted
        self._next_poll = monotonic() + _POLL_SECONDS
        if self._started is None:
            self._started = thread_time()
        elif thread_time() - self._started > MAX_SECONDS:
            raise LimitExceeded(f"the code ran for more than {MAX_SECONDS} seconds")
        elif self._resident is None:
            self._resident = _resident_bytes()
        elif _resident_bytes() - self._resident > MAX_MEMORY:
            raise LimitExceeded(f"the code took more than {MAX_MEMORY >> 20:,} MB of memory")


def _resident_bytes() -> int:
    """The size of this process, or 0 where the system does not tell."""
    try:
        with open("/proc/self/statm", "rb") as status:
            return int(status.read().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
