"""The stepping core. Running is calling `step` until the agenda is empty."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Final

from executors.engine import events as ev
from executors.engine.conditions import ConditionIndex
from executors.engine.parts import Part
from executors.engine.plan import Plan
from executors.engine.state import Activation, Outcome, State
from executors.engine.turn import Turn
from memory.execution_memory import ROOT_ACTIVATION
from memory.ids import ListenerId
from memory.metadata import ExecutionMetadata
from memory.pins import EVERY_ITERATION, Pin, Pins
from memory.result import CANCELLED, Failure, failure
from memory.scopes import Event
from memory.values import Json, freeze

DEFAULT_MAX_STEPS: Final = 1_000_000
CLEAN_UP_STEPS: Final = 10_000
"""How far past its budget a run may go to unwind."""
BUDGET_SPENT: Final = "Studio.StepBudgetSpent"


class Engine:
    """The engine of one run, which takes its turns. Pass a folded `state` to resume a run."""

    def __init__(self, plan: Plan, clock: Callable[[], float], state: State | None = None) -> None:
        self.plan = plan
        self.state = state or State()
        self.turn = Turn(plan, self.state, clock)
        self._conditions = ConditionIndex(self.turn)

    def start(
        self,
        metadata: ExecutionMetadata,
        value: Json = None,
        arguments: Mapping[str, Json] | None = None,
        *,
        entry: Part | None = None,
        trigger: str | None = None,
        max_steps: int | None = None,
    ) -> None:
        """`trigger` is the start node to begin at, if a message, a timer or the like chose one."""
        turn = self.turn
        budget = max_steps or self.plan.main.flow.max_steps or DEFAULT_MAX_STEPS
        data = freeze({"arguments": arguments or {}, "trigger": trigger})
        value = freeze(value)
        frame = entry or self.plan.entry()
        turn.emit(ev.RunStarted(freeze(metadata.to_json()), budget))
        turn.spawn(None, frame, value, scope=turn.open_scope(None, None), data=data, opens="frame")

    def use_pins(self, pins: Pins, unneeded: Collection[str] = ()) -> None:
        """From now on these are used in place of nodes of the first flow."""
        plain = {node: {key: _stored(pin) for key, pin in of.items()} for node, of in pins.items()}
        self.turn.emit(ev.PinsChosen(freeze(plain), sorted(unneeded)))

    def take_events(self) -> list[Event]:
        taken, self.turn.events = self.turn.events, []
        return taken

    @property
    def upcoming(self) -> Activation | None:
        """The activation whose turn is next."""
        agenda = self.state.agenda
        return self.state.activations[agenda[0]] if agenda else None

    def step(self) -> None:
        """Give the activation at the head of the agenda its turn."""
        state, turn = self.state, self.turn
        if state.steps >= state.max_steps and self._stop_for_budget():
            return
        act = state.activations[state.agenda[0]]
        part = self.plan.parts[act.part]
        turn.emit(ev.Began(act.id, turn.clock()))
        turn.beginning = act
        try:
            turn.guarded(part, self._begin, act, part)
        finally:
            turn.beginning = None
        self._conclude()

    def deliver(self, listener_id: ListenerId, payload: Json = None) -> bool:
        """Fire a listener. False if it is gone: a late trigger is ignored."""
        listener = self.state.listeners.by_id.get(listener_id)
        if listener is not None:
            self.intervene(lambda turn: turn.fire(listener, payload))
        return listener is not None

    def intervene(self, change: Callable[[Turn], None]) -> None:
        """Take a turn on behalf of something outside, such as a debugger's edit."""
        self.turn.emit(ev.Ticked(self.turn.clock()))
        change(self.turn)
        self._conclude()

    def cancel(self, reason: str | None = None) -> None:
        """Unwind the run. A second call during the clean-up abandons that too."""
        self.turn.stop_requested = False
        root = self.state.activations.get(ROOT_ACTIVATION)
        if root is None:
            return
        cancellation = failure(CANCELLED, reason, type="cancellation")
        if root.interrupted is not None:
            self._abandon(Outcome("cancelled", None, (), failure=root.interrupted))
        else:
            self.intervene(lambda turn: turn.cancel(root, cancellation))

    def abort(self, reason: Failure) -> None:
        """Fail the run at once, with no clean-up."""
        self._abandon(Outcome("failed", reason, (), failure=reason))

    def pin_for(self, act: Activation, part: Part) -> Pin | None:
        if (
            not part.unit
            or part.compile_context.compiler is not self.plan.main
            or part.node.disabled
        ):
            return None
        pins = self.state.pins.get(part.node.id)
        found = pins and (pins.get(act.iteration) or pins.get(EVERY_ITERATION))
        return Pin(**found) if found else None

    def _begin(self, turn: Turn, act: Activation, part: Part) -> None:
        if not part.watchers:
            self._start(turn, act, part)
            return
        for watcher in part.watchers:
            watcher.arm(turn, act)
        # A watcher that fires as it is armed may cancel the activation before it does anything.
        turn.then(act, self._start, part)

    def _start(self, turn: Turn, act: Activation, part: Part) -> None:
        if act.interrupted is not None:
            return
        if self.state.pins and (pin := self.pin_for(act, part)):
            for message in pin.warnings:
                turn.warn(act, message)
            part.use_pin(turn, act, pin)
        else:
            part.start(turn, act)

    def _conclude(self) -> None:
        self.turn.settle()
        self._conditions.test()

    def _stop_for_budget(self) -> bool:
        state = self.state
        root = state.activations[ROOT_ACTIVATION]
        if root.closing is not None:
            if state.steps < state.max_steps + CLEAN_UP_STEPS:
                return False
            self._abandon(root.closing)
            return True
        node = self.plan.parts[state.activations[state.agenda[0]].part].node
        pinned = " (a pin inside a loop can make one)" if state.pins else ""
        message = (
            f"the run took {state.max_steps:,} steps and was stopped at {node.label!r};"
            f" look for an endless loop{pinned}, or raise max_steps"
        )
        spent = failure(BUDGET_SPENT, message, details={"node": node.id})
        self.intervene(lambda turn: turn.fail(root, spent))
        return True

    def _abandon(self, outcome: Outcome) -> None:
        cancelled = Outcome("cancelled", None, (), failure=outcome.failure)
        # Children are younger than their parents, so this order ends them first.
        for act in reversed(list(self.state.activations.values())):
            self.turn.finish(act, outcome if act.parent is None else cancelled, tell_parent=False)


def _stored(pin: Pin) -> dict[str, Json]:
    """Without an empty `warnings`, which a process of the first release could not read."""
    return {name: value for name, value in vars(pin).items() if value or name != "warnings"}
