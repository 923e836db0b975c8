"""Advances an engine for a short while. This runs off the event loop."""

from __future__ import annotations

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from typing import Final

from executors.engine.core import Engine
from executors.expressions.language import Interrupted
from memory.result import failure
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock, VirtualClock
from studio.runtime.effects import Request

SLICE_SECONDS: Final = 0.02
_SAVE_SECONDS: Final = 0.25
_SAVING_AT_ONCE: Final = 4
"""Fewer than any executor has threads, as the database may need one to connect."""
_LONGEST_NAP: Final = 2.0
INTERNAL_ERROR: Final = "Studio.InternalError"

log = logging.getLogger("studio.runtime.slices")

_overrunning: Final[set[Stepper]] = set()
"""Those whose slice is over, but whose script is not. All share this process's interpreter."""


class Stepper:
    """The loop that takes an engine's turns for one time slice.

    In a long script it calls `save` once, with the number of events of the turns before it.
    """

    def __init__(
        self, engine: Engine, clock: Clock, halts: Halts, save: Callable[[int], None]
    ) -> None:
        self.engine = engine
        self.clock = clock
        self.halts = halts
        self.requests: deque[Request] = deque()
        self._paused = False
        self.closing = False
        self.torn = False
        """Closing broke into a turn. Its events are dropped, so the state is ahead of them."""
        self._deadline = math.inf
        self._save, self._saved = save, False
        self._turn_start = 0
        self._worked = 0.0

    @property
    def paused(self) -> bool:
        """While paused, requests are served but no node starts and no timer fires."""
        return self._paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        self._paused = paused
        if self.halts.holds_clock:
            self.clock.hold(paused and self.engine.state.listeners.next_timer() is not None)

    @property
    def has_work(self) -> bool:
        state = self.engine.state
        ready = state.agenda or state.listeners.of_kind("held") or self._due()
        return bool(self.requests) or (not self.paused and bool(ready))

    def advance(self) -> None:
        """Serve requests and take turns, until the time is up or something is sent."""
        engine, state, events = self.engine, self.engine.state, self.engine.turn.events
        halts, requests, sent = self.halts, self.requests, state.sent
        deadline = self._deadline = time.perf_counter() + SLICE_SECONDS
        self._saved = False
        outer_yield, engine.turn.yield_time = engine.turn.yield_time, self._yield_time
        # A virtual clock stands still while there is work, so its timers wait for that to end.
        timers_first = not isinstance(self.clock, VirtualClock)
        try:
            while state.sent == sent and time.perf_counter() < deadline:
                self._turn_start, engine.turn.hold_failures = len(events), halts.settings.on_failure
                if requests:
                    requests.popleft()(engine)
                elif self._paused:
                    return
                elif held := state.listeners.of_kind("held"):
                    failure_held = next(iter(held.values()))
                    self.paused = halts.at_failure(engine, failure_held)
                    if not self.paused:
                        engine.deliver(failure_held.id)
                elif (timers_first or not state.agenda) and self._due():
                    self._fire_timer()
                elif not state.agenda:
                    return
                elif halts.armed and halts.before(engine):
                    self.paused = True
                else:
                    timers_first = False
                    engine.step()
                if halts.settings.variables and halts.after(engine, events[self._turn_start :]):
                    self.paused = True
        except Interrupted:
            if self.closing:
                del events[self._turn_start :]  # Whoever resumes the run takes this turn again.
                self.torn = True
        except Exception as error:
            log.exception("a run met a fault in the studio itself")
            message = (
                f"the studio itself failed ({type(error).__name__}: {error}); please report it"
            )
            engine.abort(failure(INTERNAL_ERROR, message))
        finally:
            engine.turn.yield_time = outer_yield
            _overrunning.discard(self)

    def _yield_time(self) -> None:
        """Long scripts, however many, together take about as much time as one would."""
        if time.perf_counter() < self._deadline:
            return
        if self in _overrunning:
            late = time.perf_counter() > self._deadline + _SAVE_SECONDS
            if late and not self._saved and len(_overrunning) <= _SAVING_AT_ONCE:
                self._saved = True
                self._save(self._turn_start)
            share = (time.thread_time() - self._worked) * (len(_overrunning) - 1)
            until = time.perf_counter() + min(1.5 * share, _LONGEST_NAP)
            while (left := until - time.perf_counter()) > 0 and not self.engine.turn.stop_requested:
                time.sleep(min(left, 0.2))
        _overrunning.add(self)
        self._worked = time.thread_time()

    def _due(self) -> bool:
        listeners, clock = self.engine.state.listeners, self.clock
        timer = listeners.next_timer()
        if timer is None or timer.due is None:
            return False
        if isinstance(clock, VirtualClock) and clock.eager and not listeners.of_kind("effect"):
            return True
        return timer.due <= clock.now()

    def _fire_timer(self) -> None:
        timer = self.engine.state.listeners.next_timer()
        assert timer is not None and timer.due is not None
        self.clock.jump(timer.due)
        self.engine.deliver(timer.id)
