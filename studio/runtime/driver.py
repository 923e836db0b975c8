"""Drives one run's engine: slices of turns, then the journal, messages and effects."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Final, TypeAlias, TypeVar

from executors.engine import events as ev
from executors.engine.core import Engine
from executors.engine.message import Message
from executors.engine.services import Resources
from memory.pins import PinnedStatePort
from memory.scopes import Event
from studio.history.report import RunStatus, status_of
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.effects import Effects, Request
from studio.runtime.stepper import Stepper

if TYPE_CHECKING:
    from studio.runtime.journal import Journal

T = TypeVar("T")
Watcher: TypeAlias = Callable[[Sequence[Event]], None]

_NOTIFY_SECONDS: Final = 0.1
_OUTWARD: Final = frozenset({ev.Listener, ev.Heard, ev.Disarmed, ev.StateSaved, ev.Sent})


@dataclass(frozen=True)
class Host:
    """The services and callbacks of the workspace in which one run lives."""

    resources: Resources
    pinned_state: Callable[[str], PinnedStatePort]
    """By flow id."""
    on_send: Callable[[Message], None]
    """Called once the message is in the journal, and before the run takes another turn."""
    on_write: Callable[[], None]
    """Called after each write to the journal, which proves that the run is this process's."""
    on_rest: Callable[[], None]
    """Called whenever the run stops running: it has ended, waits or is paused."""
    partners_move: Callable[[float], Awaitable[bool]]
    """`partners.partners_move` for this run, given the patience."""


class Driver:
    """The task behind a `Run`, which advances its engine in a thread whenever it has work.

    After each slice it writes the journal, and only then acts on the world or answers a request.
    """

    def __init__(
        self, engine: Engine, clock: Clock, halts: Halts, journal: Journal | None, host: Host
    ) -> None:
        self.status: RunStatus = "running"
        self.fault: Exception | None = None
        self.stepper = Stepper(engine, clock, halts, self._save_so_far)
        self.watchers: list[Watcher] = []
        self.changed = asyncio.Event()
        """Set, and replaced, at each change of status."""
        self._engine = engine
        self._id = engine.state.memory.metadata.execution_id
        self._clock = clock
        self.journal = journal
        self._host = host
        self._loop = asyncio.get_running_loop()
        self._journalled = 0
        self._saving: Future[None] | None = None
        self._effects = Effects(engine, host.resources, host.pinned_state, self._submit_threadsafe)
        self._unfinished_effects = [
            listener
            for listener in engine.state.listeners.of_kind("effect").values()
            if listener not in engine.turn.events
        ]
        """Those that were running when a resumed run was stored."""
        self._notified = 0
        """How many events of the current slice the watchers have had."""
        self._answers: list[Callable[[], None]] = []
        self._unanswered: set[asyncio.Future[Any]] = set()
        self._task: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def active(self) -> bool:
        """Whether the engine may be in use by another thread."""
        return self._task is not None

    @property
    def ended(self) -> bool:
        return self.status in ("completed", "failed", "cancelled")

    @property
    def next_due(self) -> float | None:
        timer = self._engine.state.listeners.next_timer()
        return None if timer is None else timer.due

    async def partners_move(self, patience: float) -> bool:
        return await self._host.partners_move(patience)

    def submit(self, request: Request) -> None:
        self.stepper.requests.append(request)
        self.wake()

    async def act(self, request: Callable[[Engine], T]) -> T:
        """Call `request` between two turns, and answer once all it did is in the journal."""
        if self.fault is not None:
            raise self.fault
        answer: asyncio.Future[T] = self._loop.create_future()

        def serve(engine: Engine) -> None:
            settle: Callable[[Any], None]
            outcome: Any
            try:
                settle, outcome = answer.set_result, request(engine)
            except Exception as error:
                settle, outcome = answer.set_exception, error
            self._answers.append(lambda: None if answer.done() else settle(outcome))

        self._unanswered.add(answer)
        self.submit(serve)
        try:
            return await answer
        finally:
            self._unanswered.discard(answer)

    def wake(self) -> None:
        """Look for work, as after the clock has jumped."""
        if self._task is None and self.fault is None:
            self.status = self.status if self.ended else "running"
            self._task = self._loop.create_task(self._drive())

    async def close(self) -> None:
        """Stop driving, and leave the run as it stands."""
        self.stepper.closing = self._engine.turn.stop_requested = True
        if self._task is not None:
            await self._task
        await self._abandon(RuntimeError(f"run {self._id} was closed before it ended"))

    def unload(self) -> None:
        """Stop watching the clock: the process that loads the run next will fire its timers."""
        self._wake_after(None)

    def _submit_threadsafe(self, request: Request) -> None:
        self.stepper.requests.append(request)
        self._loop.call_soon_threadsafe(self.wake)

    async def _drive(self) -> None:
        stepper = self.stepper
        try:
            while not stepper.closing:
                await self._after_slice(await self._advance())
                if not stepper.has_work and not self._answers:
                    break
            if self._engine.state.outcome is not None:
                await self._effects.close()
        except Exception as error:
            await self._abandon(error)
        finally:
            self._task = None
        if stepper.closing or self.fault is not None:
            return
        if stepper.requests:
            self.wake()
            return
        self.status = self._current_status()
        due = None if stepper.paused else self.next_due
        self._wake_after(None if due is None else self._clock.wait_for(due))
        self._notify_status()

    async def _advance(self) -> list[Event]:
        work = self._loop.run_in_executor(None, self._advance_off_loop)
        events = self._engine.turn.events
        while self.watchers and not (await asyncio.wait([work], timeout=_NOTIFY_SECONDS))[0]:
            self._notify(events)  # A slow script should be seen to be running.
        await work
        self._engine.take_events()
        self._notify(events)
        self._notified = 0
        return events

    def _advance_off_loop(self) -> None:
        self.stepper.advance()
        journalled, saving, self._journalled, self._saving = self._journalled, self._saving, 0, None
        if saving is not None:
            saving.result()  # Its fault is the run's, and was kept from the script.
        if self.journal is not None:
            self.journal.add(self._engine.turn.events[journalled:])

    def _save_so_far(self, whole: int) -> None:
        """Called from within a long script, which stands still meanwhile."""

        async def save(journal: Journal) -> None:
            if await journal.flush(self._engine.state, "running", torn=True):
                self._host.on_write()

        if self.journal is not None:
            self.journal.add(self._engine.turn.events[:whole])
            self._journalled = whole
            self._saving = asyncio.run_coroutine_threadsafe(save(self.journal), self._loop)
            self._saving.exception()

    def _notify(self, events: list[Event]) -> None:
        fresh = events[self._notified :] if self.watchers else ()
        self._notified += len(fresh)
        for watcher in list(self.watchers) if fresh else ():
            watcher(fresh)

    async def _after_slice(self, events: list[Event]) -> None:
        outward = [event for event in events if type(event) in _OUTWARD]
        starting = [e for e in outward if isinstance(e, ev.Listener) and e.kind == "effect"]
        starting, self._unfinished_effects = self._unfinished_effects + starting, []
        outgoing = [event for event in outward if isinstance(event, ev.StateSaved | ev.Sent)]
        answers, self._answers = self._answers, []
        stepper, journal = self.stepper, self.journal
        for event in outward:
            if isinstance(event, ev.Disarmed):
                self._effects.cancel(event.id)
        if journal is not None:
            # What came from outside, such as an effect's result, cannot be worked out again.
            heard = any(isinstance(e, ev.Heard) and e.payload is not None for e in outward)
            urgent = starting or outgoing or answers or heard or stepper.closing
            due = urgent or not stepper.has_work or journal.due
            if due and await journal.flush(
                self._engine.state, self._current_status(), torn=stepper.torn
            ):
                self._host.on_write()
        for event in outgoing:
            if isinstance(event, ev.Sent):
                stored = journal.outbox.popleft() if journal and journal.outbox else None
                self._host.on_send(stored or Message.from_event(event, self._id))
            elif journal is None or journal.policy.pinned_state == "private":
                await self._host.pinned_state(event.flow).put(event.node, event.value, event.ttl)
        for answer in answers:
            answer()
        if starting and not stepper.closing:
            for listener in starting:
                self._effects.start(listener)
            await asyncio.sleep(0)  # One that needs no I/O ends now, in time for the next slice.

    def _current_status(self) -> RunStatus:
        state = self._engine.state
        if self.stepper.torn:
            return "running"
        return "paused" if self.stepper.paused and state.outcome is None else status_of(state)

    def _wake_after(self, delay: float | None) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = None if delay is None else self._loop.call_later(delay, self.wake)

    async def _abandon(self, fault: Exception) -> None:
        self._wake_after(None)
        await self._effects.close()
        if self.ended or self.fault is not None:
            return
        self.fault = fault
        if self.journal is not None:
            await self.journal.release(self._id)
        for answer in self._unanswered:
            if not answer.done():
                answer.set_exception(fault)
        self._notify_status()

    def _notify_status(self) -> None:
        self.changed.set()
        self.changed = asyncio.Event()
        for watcher in list(self.watchers):
            watcher(())
        if self.status != "running" or self.fault is not None:
            self._host.on_rest()
