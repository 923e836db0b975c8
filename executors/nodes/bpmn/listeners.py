"""Waiting for messages, signals, timers and conditions, whichever event does the waiting."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final

from executors.engine.data import SubscriptionData
from executors.engine.environment import ActivationEnvironment
from executors.engine.events import Disarmed, Listener, ListenerKind
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation
from executors.engine.turn import Turn
from executors.expressions.language import Environment
from executors.graph.analysis import Structure
from executors.nodes.bpmn.messaging import received
from executors.nodes.bpmn.parameter_values import FAULT, address, as_text, text_of
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.timers import Timer, set_timer
from memory.result import NodeError
from memory.values import Json

AWAITED: Final = ("message", "signal", "timer", "conditional")


class CatchingEvent(Part):
    """The base of events that wait for a message, a signal, a timer or a condition.

    It arms the event's triggers, and calls `triggered` when the first or, if `needs_all`, the last
    has come. With `repeats`, the trigger that won stays armed.

    A listener's data holds `trigger`, its place among the event's, and for a message `address` and
    `since`, by which the runtime chooses among runs.
    """

    def __init__(
        self,
        compile_context: CompileContext,
        triggers: Sequence[Trigger],
        *,
        repeats: bool,
        needs_all: bool,
    ) -> None:
        super().__init__(compile_context)
        self.triggers = [trigger for trigger in triggers if trigger.kind in AWAITED]
        self.needs_all = needs_all and len(self.triggers) > 1
        self.repeats = repeats and not self.needs_all
        self.address = address(compile_context.compiler.flow.id, self.node.id)

    def triggered(self, turn: Turn, act: Activation, variables: Mapping[str, Json]) -> None:
        raise NotImplementedError

    def arm(self, turn: Turn, act: Activation) -> None:
        language, environment = self.compile_context.language, ActivationEnvironment(turn, act)
        for position, trigger in enumerate(self.triggers):
            data: SubscriptionData = {"trigger": position}
            if trigger.kind == "timer":
                self._set(
                    turn, act, position, set_timer(trigger, language, environment, turn.state.clock)
                )
            elif trigger.kind == "conditional":
                watch = turn.listen(act, "watch", part=self, data=data, repeats=self.repeats)
                self.poll(turn, act, watch, environment)
            else:
                name = text_of(trigger.name, language, environment) or self.node.id
                key = None
                if trigger.kind == "message":
                    key = self._key(trigger, name, environment)
                    data |= {"address": self.address, "since": turn.state.clock}
                    if trigger.payload_key:
                        data["payload_key"] = trigger.payload_key
                kind: ListenerKind = "message" if trigger.kind == "message" else "signal"
                turn.listen(
                    act, kind, part=self, name=name, key=key, data=data, repeats=self.repeats
                )

    def migrate(self, turn: Turn, act: Activation, before: Structure) -> None:
        """An event that is new or was edited starts waiting again."""
        earlier = before.nodes.get(self.node.id)
        if earlier is None or earlier.params != self.node.params:
            turn.disarm(act, self)
            turn.guarded(self, self.arm, act)

    def poll(
        self, turn: Turn, act: Activation, listener: Listener, environment: Environment
    ) -> None:
        trigger = self.triggers[listener.data["trigger"]]
        condition = self.compile_context.language.expression(
            trigger.condition or "", trigger.language
        )
        holds, held = condition.holds(environment), f"held {listener.id}"
        if holds != (held in act.notes):
            turn.note(act, held, holds or None)
            if holds:
                turn.fire(listener)

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        position = listener.data["trigger"]
        variables = received(self.triggers[position], payload)
        armed = (turn.state.listeners.by_id[each] for each in act.listeners)
        others = [each for each in armed if each.part == self.key and each.id != listener.id]
        if self.needs_all:
            variables = {**act.notes.get(self.key, {}), **variables}
            turn.note(act, self.key, variables if others else None)
            if others:
                return
        for other in others:
            turn.emit(Disarmed(other.id))
        if self.repeats and listener.due is not None:
            fired = Timer(listener.due, *map(listener.data.get, Timer._fields[1:]))
            self._set(turn, act, position, fired.following())
        self.triggered(turn, act, variables)

    def _set(self, turn: Turn, act: Activation, position: int, timer: Timer | None) -> None:
        if timer is not None:
            data: dict[str, Json] = {
                "trigger": position,
                "period": timer.period,
                "left": timer.left,
            }
            data |= {name: v for name in ("cron", "monthly") if (v := getattr(timer, name))}
            turn.listen(act, "timer", part=self, due=timer.due, data=data)

    def _key(self, trigger: Trigger, name: str, environment: ActivationEnvironment) -> str | None:
        text = (trigger.correlation_key or "").strip()
        if not text:
            return None
        key = as_text(self.compile_context.language.expression(text).evaluate(environment))
        if key is None:
            message = (
                f"{self.node.label!r} cannot wait for the message {name!r}: its correlation key"
                f" {text!r} is null; set it before this point"
            )
            raise NodeError(FAULT, message, details={"node": self.node.id})
        return key
