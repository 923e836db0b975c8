"""A live run, as programs and the fronts see it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

from executors.engine.core import Engine
from executors.engine.state import State
from memory.execution_memory import ROOT_ACTIVATION
from memory.pins import Pins
from studio.history.pin_capture import pins_chosen
from studio.history.report import Report, RunStatus, report_of
from studio.history.trace import Trace
from studio.runtime.breakpoints import StepMode
from studio.runtime.driver import Driver, Watcher
from studio.runtime.policy import RunPolicy
from studio.store.parents import parent_id_in

T = TypeVar("T")


class Run:
    """A live run of a workflow, to watch, wait for, pause, step and stop.

    Use it from the event loop that made it. Only `act` may touch `engine` while it runs.
    """

    def __init__(self, engine: Engine, policy: RunPolicy, driver: Driver) -> None:
        self.engine = engine
        self.plan = engine.plan
        self.metadata = engine.state.memory.metadata
        self.id = self.metadata.execution_id
        self.parent_id = parent_id_in(self.metadata.triggered_by)
        """The id of the run whose message or signal started it."""
        self.policy = policy
        self.clock = driver.stepper.clock
        self.halts = driver.stepper.halts
        self.journal = driver.journal
        self.progress = engine.turn.progress
        self._driver = driver

    # Watching

    @property
    def status(self) -> RunStatus:
        return self._driver.status

    @property
    def fault(self) -> Exception | None:
        """Why this process abandoned the run, such as a full disk."""
        return self._driver.fault

    @property
    def ended(self) -> bool:
        return self._driver.ended

    @property
    def paused_at(self) -> str | None:
        """The id of the node that a paused run would start next, or that made it pause."""
        return self.halts.last.node if self.status == "paused" and self.halts.last else None

    @property
    def next_due(self) -> float | None:
        return self._driver.next_due

    @cached_property
    def pins(self) -> Pins:
        """The pins that it began with. They apply to the pools that it starts, too."""
        return pins_chosen(self.engine.state)

    def moves_within(self, seconds: float) -> bool:
        """Whether it is running, or waits for a timer that is due by then."""
        if self.status != "waiting" or self.next_due is None:
            return self.status == "running"
        delay = self.clock.wait_for(self.next_due)
        return delay is not None and delay <= seconds

    def is_partner(self, other: Run) -> bool:
        """Whether one of the two started the other."""
        return self.id == other.parent_id or other.id == self.parent_id

    def subscribe(self, watcher: Watcher) -> Callable[[], None]:
        """Hear of new events, and of each change of status. Gives the way to unsubscribe."""
        self._driver.watchers.append(watcher)
        return lambda: self._driver.watchers.remove(watcher)

    def traced(self) -> Trace:
        """A trace that follows the run. Ask for it straight after starting, before any await."""
        trace = Trace(self.plan)
        self.subscribe(trace.feed)
        return trace

    async def rest(self) -> Report:
        """Wait until the run has ended, waits or is paused."""
        while self.status == "running" and self.fault is None:
            await self._driver.changed.wait()
        if self.fault is not None:
            raise self.fault
        return report_of(self.engine.state, self.status)

    async def wait(self, patience: float = 60.0) -> Report:
        """As `rest`, but wait for each timer that is due within `patience` seconds.

        A run that waits for a message or a signal waits for its partner pools in the same way.
        """
        while (report := await self.rest()).status == "waiting":
            if self.moves_within(patience):
                await self._driver.changed.wait()
            elif not await self._driver.partners_move(patience):
                break
        return report

    async def idle(self) -> None:
        """Wait until no node is ready to start. Unlike with `rest`, effects may be running."""
        while self.status == "running" and await self.read(lambda state: bool(state.agenda)):
            if self._driver.stepper.paused:
                return

    async def read(self, reader: Callable[[State], T]) -> T:
        """Call `reader` while the state is still. It must change nothing."""
        if not self._driver.active:
            return reader(self.engine.state)
        return await self.act(lambda engine: reader(engine.state))

    # Steering

    def pause(self) -> None:
        """Let the current node finish, and pause before the next."""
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
            self._driver.submit(lambda _engine: setattr(self._driver.stepper, "paused", True))

    def stop(self) -> None:
        """Cancel the run and let it clean up. A second call abandons the clean-up."""

        def cancel(engine: Engine) -> None:
            self._driver.stepper.paused = False
            self.halts.clear()
            engine.cancel("the run was stopped")

        if not self.ended:
            self.engine.turn.stop_requested = True
            self._driver.submit(cancel)

    def warn(self, text: str) -> None:
        """Add a warning about the run as a whole to its report, unless it has ended."""

        def add(engine: Engine) -> None:
            if root := engine.state.activations.get(ROOT_ACTIVATION):
                engine.intervene(lambda turn: turn.warn(root, text))

        if not self.ended:
            self._driver.submit(add)

    async def act(self, request: Callable[[Engine], T]) -> T:
        """Call `request` between two turns, and answer once all it did is in the journal."""
        return await self._driver.act(request)

    async def fire_due_timers(self) -> None:
        """Call this before an answer from outside, so that a deadline that has passed wins."""
        if (due := self.next_due) is not None and due <= self.clock.now():
            self.wake()
            await self.idle()

    def wake(self) -> None:
        """Look for work, as after the clock has jumped."""
        self._driver.wake()

    async def close(self) -> None:
        """Leave the run as it stands. If it is recorded, it can be resumed later."""
        await self._driver.close()

    def _release(self, mode: StepMode | None) -> None:
        def release(engine: Engine) -> None:
            self.halts.release(engine, mode)
            self._driver.stepper.paused = False

        if not self.ended:
            self._driver.submit(release)
