"""The time that a run sees, in seconds since the epoch."""

from __future__ import annotations

import time
from typing import Final

VIRTUAL_START: Final = 1_767_225_600.0
"""2026-01-01T00:00:00Z"""


class Clock:
    """A clock on real time, which a debugger may push ahead. With `start` it counts from then."""

    def __init__(self, start: float | None = None) -> None:
        self._ahead = 0.0 if start is None else start - time.time()
        self._held_at: float | None = None

    def now(self) -> float:
        return (self._held_at or time.time()) + self._ahead

    def hold(self, still: bool) -> None:
        """Stand still, or count on from where it stood."""
        if still:
            self._held_at = self._held_at or time.time()
        elif self._held_at is not None:
            self._ahead, self._held_at = self.now() - time.time(), None

    def jump(self, to: float) -> None:
        """Move to a later time. An earlier one changes nothing."""
        self._ahead += max(0.0, to - self.now())

    def wait_for(self, due: float) -> float | None:
        """Real seconds until `due`, or None if no wait brings it closer."""
        return max(0.0, due - self.now())


class VirtualClock(Clock):
    """A clock that moves only by `jump`.

    If `eager`, a run with nothing else to do jumps to its next timer.
    """

    def __init__(self, start: float = VIRTUAL_START, *, eager: bool = False) -> None:
        self._now = start
        self.eager = eager

    def now(self) -> float:
        return self._now

    def hold(self, still: bool) -> None:
        pass

    def jump(self, to: float) -> None:
        self._now = max(self._now, to)

    def wait_for(self, due: float) -> float | None:
        return 0.0 if due <= self._now else None
