"""A live run: drives its engine, writes its journal and performs what it asks for."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Final, TypeAlias, TypeVar

from executors.engine import events as ev
from executors.engine.core import Engine
from executors.engine.message import Message
from executors.engine.services import Resources
from executors.engine.state import State
from memory.execution_memory import ROOT_ACTIVATION
from memory.pins import PinnedStatePort
from memory.scopes import Event
from studio.history.report import Report, RunStatus, report_of, status_of
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halts, StepMode
from studio.runtime.clocks import Clock
from studio.runtime.effects import Effects, Request
from studio.runtime.policy import RunPolicy
from studio.runtime.stepper import Stepper
from studio.store.parents import parent_id_in

if TYPE_CHECKING:
    from studio.runtime.journal import Journal

T = TypeVar("T")
Watcher: TypeAlias = Callable[[Sequence[Event]], None]

_PEEK_SECONDS: Final = 0.1
_OUTWARD: Final = frozenset({ev.Listener, ev.Heard, ev.Disarmed, ev.StateSaved, ev.Sent})


@dataclass(frozen=True)
class Host:
    """What a run needs from the workspace that it lives in."""

    resources: Resources
    pinned_state: Callable[[str], PinnedStatePort]
    """By flow id."""
    send: Callable[[Run, Message], None]
    """Called once the message is in the journal, and before the run takes another turn."""
    written: Callable[[Run], None]
    """Called after each write to the journal, which proves that the run is this process's."""
    rested: Callable[[Run], None]
    """Called whenever the run stops running: it has ended, waits or is paused."""


class Run:
    """Use it from the event loop that made it. Only `act` may touch `engine` while it runs."""

    def __init__(
        self,
        engine: Engine,
        clock: Clock,
        halts: Halts,
        policy: RunPolicy,
        journal: Journal | None,
        host: Host,
    ) -> None:
        self.engine = engine
        self.plan = engine.plan
        self.metadata = engine.state.memory.metadata
        self.id = self.metadata.execution_id
        self.clock = clock
        self.halts = halts
        self.status: RunStatus = "running"
        self.fault: Exception | None = None
        """Why this process gave the run up, such as a full disk."""
        self.policy = policy
        self.parent_id = parent_id_in(self.metadata.triggered_by)
        """The id of the run whose message or signal started it."""
        self.journal = journal
        self._host = host
        self._loop = asyncio.get_running_loop()
        self._stepper = Stepper(engine, clock, halts, self._save_so_far)
        self._journalled = 0
        self._saving: Future[None] | None = None
        self._effects = Effects(engine, host.resources, host.pinned_state, self._submit_threadsafe)
        self.progress = self._effects.progress
        self._carried_effects = [
            listener
            for listener in engine.state.listeners.of_kind("effect").values()
            if listener not in engine.turn.events
        ]
        self._watchers: list[Watcher] = []
        self._shown = 0
        self._answers: list[Callable[[], None]] = []
        self._unanswered: set[asyncio.Future[Any]] = set()
        self._changed = asyncio.Event()
        self._driver: asyncio.Task[None] | None = None
        self._alarm: asyncio.TimerHandle | None = None
        self.wake()

    # Watching

    @property
    def ended(self) -> bool:
        return self.status in ("completed", "failed", "cancelled")

    @property
    def paused_at(self) -> str | None:
        """The id of the node that a paused run would start next, or that made it halt."""
        return self.halts.last.node if self.status == "paused" and self.halts.last else None

    @property
    def next_due(self) -> float | None:
        timer = self.engine.state.listeners.next_timer()
        return None if timer is None else timer.due

    def is_partner(self, other: Run) -> bool:
        """Whether one of the two started the other."""
        return self.id == other.parent_id or other.id == self.parent_id

    def subscribe(self, watcher: Watcher) -> Callable[[], None]:
        """Hear of new events, and of each change of status. Gives the way to unsubscribe."""
        self._watchers.append(watcher)
        return lambda: self._watchers.remove(watcher)

    def traced(self) -> Trace:
        """A trace that follows the run. Ask for it straight after starting, before any await."""
        trace = Trace(self.plan)
        self.subscribe(trace.feed)
        return trace

    async def rest(self) -> Report:
        """Wait until the run has ended, waits or is paused."""
        while self.status == "running" and self.fault is None:
            await self._changed.wait()
        if self.fault is not None:
            raise self.fault
        return report_of(self.engine.state, self.status)

    async def wait(self, patience: float = 60.0) -> Report:
        """As `rest`, but sit out each timer that is due within `patience` seconds."""
        while (report := await self.rest()).status == "waiting":
            delay = None if self.next_due is None else self.clock.wait_for(self.next_due)
            if delay is None or delay > patience:
                break
            await self._changed.wait()
        return report

    async def idle(self) -> None:
        """Wait until no node is ready to start. Unlike with `rest`, effects may be under way."""
        while self.status == "running" and await self.read(lambda state: bool(state.agenda)):
            if self._stepper.halted:
                return

    async def read(self, look: Callable[[State], T]) -> T:
        """Call `look` while the state is still. It must change nothing."""
        if self._driver is None:
            return look(self.engine.state)
        return await self.act(lambda engine: look(engine.state))

    # Steering

    def pause(self) -> None:
        """Let the current node finish, and halt before the next."""
        self.halts.at_next_node = True

    def resume(self) -> None:
        """Run on to the next breakpoint."""
        self._release(None)

    def step(self, stride: StepMode = "into") -> None:
        """Run one node: `into` what it holds or calls, `over` all that, or `out` of its holder."""
        self._release(stride)

    def run_to(self, node: str) -> None:
        """Run on until this node is next, or to a breakpoint before it."""
        self.halts.target = node
        self._release(None)

    def hold(self) -> None:
        """Pause between two turns, even if the run is waiting. Its timers stand still."""
        if not self.ended:
            self._submit(lambda _engine: setattr(self._stepper, "halted", True))

    def stop(self) -> None:
        """Cancel the run and let it clean up. A second call abandons the clean-up."""

        def cancel(engine: Engine) -> None:
            self._stepper.halted = False
            self.halts.clear()
            engine.cancel("the run was stopped")

        if not self.ended:
            self.engine.turn.stop_requested = True
            self._submit(cancel)

    def warn(self, text: str) -> None:
        """Add a warning about the run as a whole to its report, unless it has ended."""

        def add(engine: Engine) -> None:
            if root := engine.state.activations.get(ROOT_ACTIVATION):
                engine.intervene(lambda turn: turn.warn(root, text))

        if not self.ended:
            self._submit(add)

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
        self._submit(serve)
        try:
            return await answer
        finally:
            self._unanswered.discard(answer)

    async def fire_due_timers(self) -> None:
        """Call this before an answer from outside, so that a deadline that has passed wins."""
        if (due := self.next_due) is not None and due <= self.clock.now():
            self.wake()
            await self.idle()

    def wake(self) -> None:
        """Look for work, as after the clock has jumped."""
        if self._driver is None and self.fault is None:
            self.status = self.status if self.ended else "running"
            self._driver = self._loop.create_task(self._drive())

    async def close(self) -> None:
        """Let go of the run as it stands. If it is recorded, it can be carried on later."""
        self._stepper.closing = self.engine.turn.stop_requested = True
        if self._driver is not None:
            await self._driver
        await self._give_up(RuntimeError(f"run {self.id} was closed before it ended"))

    def unload(self) -> None:
        """Its journal has let go of it, and whoever takes it up will fire its timers."""
        self._set_alarm(None)

    def _release(self, stride: StepMode | None) -> None:
        def release(engine: Engine) -> None:
            self.halts.release(engine, stride)
            self._stepper.halted = False

        if not self.ended:
            self._submit(release)

    def _submit(self, request: Request) -> None:
        self._stepper.requests.append(request)
        self.wake()

    def _submit_threadsafe(self, request: Request) -> None:
        self._stepper.requests.append(request)
        self._loop.call_soon_threadsafe(self.wake)

    # Driving

    async def _drive(self) -> None:
        stepper = self._stepper
        try:
            while not stepper.closing:
                await self._follow_up(await self._advance())
                if not stepper.has_work and not self._answers:
                    break
            if self.engine.state.outcome is not None:
                await self._effects.close()
        except Exception as error:
            await self._give_up(error)
        finally:
            self._driver = None
        if stepper.closing or self.fault is not None:
            return
        if stepper.requests:
            self.wake()
            return
        self.status = self._standing()
        due = None if stepper.halted else self.next_due
        self._set_alarm(None if due is None else self.clock.wait_for(due))
        self._announce()

    async def _advance(self) -> list[Event]:
        work = self._loop.run_in_executor(None, self._advance_off_loop)
        events = self.engine.turn.events
        while self._watchers and not (await asyncio.wait([work], timeout=_PEEK_SECONDS))[0]:
            self._show(events)  # A slow script should be seen to be running.
        await work
        self.engine.take_events()
        self._show(events)
        self._shown = 0
        return events

    def _advance_off_loop(self) -> None:
        self._stepper.advance()
        journalled, saving, self._journalled, self._saving = self._journalled, self._saving, 0, None
        if saving is not None:
            saving.result()  # Its fault is the run's, and was kept from the script.
        if self.journal is not None:
            self.journal.add(self.engine.turn.events[journalled:])

    def _save_so_far(self, whole: int) -> None:
        """Called from within a long script, which stands still meanwhile."""

        async def save(journal: Journal) -> None:
            if await journal.flush(self.engine.state, "running", torn=True):
                self._host.written(self)

        if self.journal is not None:
            self.journal.add(self.engine.turn.events[:whole])
            self._journalled = whole
            self._saving = asyncio.run_coroutine_threadsafe(save(self.journal), self._loop)
            self._saving.exception()

    def _show(self, events: list[Event]) -> None:
        fresh = events[self._shown :] if self._watchers else ()
        self._shown += len(fresh)
        for watcher in list(self._watchers) if fresh else ():
            watcher(fresh)

    async def _follow_up(self, events: list[Event]) -> None:
        outward = [event for event in events if type(event) in _OUTWARD]
        starting = [e for e in outward if isinstance(e, ev.Listener) and e.kind == "effect"]
        starting, self._carried_effects = self._carried_effects + starting, []
        leaving = [event for event in outward if isinstance(event, ev.StateSaved | ev.Sent)]
        answers, self._answers = self._answers, []
        stepper, journal = self._stepper, self.journal
        for event in outward:
            if isinstance(event, ev.Disarmed):
                self._effects.cancel(event.id)
        if journal is not None:
            # What came from outside, such as an effect's result, cannot be worked out again.
            heard = any(isinstance(e, ev.Heard) and e.payload is not None for e in outward)
            pressing = starting or leaving or answers or heard or stepper.closing
            due = pressing or not stepper.has_work or journal.due
            if due and await journal.flush(self.engine.state, self._standing(), torn=stepper.torn):
                self._host.written(self)
        for event in leaving:
            if isinstance(event, ev.Sent):
                stored = journal.outbox.popleft() if journal and journal.outbox else None
                self._host.send(self, stored or Message.from_event(event, self.id))
            elif journal is None or self.policy.pinned_state == "private":
                await self._host.pinned_state(event.flow).put(event.node, event.value, event.ttl)
        for answer in answers:
            answer()
        if starting and not stepper.closing:
            for listener in starting:
                self._effects.start(listener)
            await asyncio.sleep(0)  # One that needs no I/O ends now, in time for the next slice.

    def _standing(self) -> RunStatus:
        state = self.engine.state
        if self._stepper.torn:
            return "running"
        return "paused" if self._stepper.halted and state.outcome is None else status_of(state)

    def _set_alarm(self, delay: float | None) -> None:
        if self._alarm is not None:
            self._alarm.cancel()
        self._alarm = None if delay is None else self._loop.call_later(delay, self.wake)

    async def _give_up(self, fault: Exception) -> None:
        self._set_alarm(None)
        await self._effects.close()
        if self.ended or self.fault is not None:
            return
        self.fault = fault
        if self.journal is not None:
            await self.journal.release(self.id)
        for answer in self._unanswered:
            if not answer.done():
                answer.set_exception(fault)
        self._announce()

    def _announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
        for watcher in list(self._watchers):
            watcher(())
        if self.status != "running" or self.fault is not None:
            self._host.rested(self)
