"""Sending messages and signals, and finding who in a run waits for one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final

from executors.engine import events as ev
from executors.engine.environment import ActivationEnvironment
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, State
from executors.engine.turn import Turn
from executors.expressions.bpmn import BPMN
from executors.expressions.language import ExpressionError
from executors.nodes.bpmn.parameter_values import address, as_text, text_of
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.standalone_environment import StandaloneEnvironment
from memory.values import Json, freeze

_RECEIVERS: Final = ("start_event", "catch_event", "boundary_event", "receive_task")


def subscription(
    state: State, name: str | None, key: str | None, payload: Json, target: str | None = None
) -> ev.Listener | None:
    """The oldest subscription of one run that takes this message.

    `target` is the address that a message flow points at. It replaces the name.
    """
    listeners = state.listeners
    if target is not None:
        there = (each for each in listeners.of_kind("message").values() if _is_at(each, target))
        return next((each for each in there if key is None or each.key in (None, key)), None)
    if name is None:
        return None
    found = [listeners.oldest("message", name, wanted) for wanted in {key, None}]
    if key is None and payload and not any(found):
        # The model may say where in the payload the key is.
        for each in listeners.named("message", name).values():
            if each.key == key_within(payload, each.subscription.get("payload_key")):
                return each
    return min(filter(None, found), key=lambda each: each.id, default=None)


def _is_at(listener: ev.Listener, target: str) -> bool:
    return listener.subscription.get("address") == target


def key_within(payload: Json, path: str | None) -> str | None:
    if not path or not isinstance(payload, dict):
        return None
    try:
        return as_text(BPMN.expression(path).evaluate(StandaloneEnvironment(payload)))
    except ExpressionError:
        return None


def received(trigger: Trigger, payload: Json) -> Mapping[str, Json]:
    """The variables that a message or signal gives its receiver."""
    if trigger.variable and trigger.kind in ("message", "signal"):
        return {trigger.variable: payload}
    return payload if isinstance(payload, dict) else {}


class Sender:
    """The sender of one message or signal.

    It delivers at once within the run, and through `Sent` to other runs.
    """

    def __init__(self, compile_context: CompileContext, trigger: Trigger) -> None:
        self.compile_context = compile_context
        self.trigger = trigger
        structure, flow = compile_context.structure, compile_context.compiler.flow
        ends = (
            structure.nodes.get(edge.to_node)
            for edge in flow.edges
            if edge.kind == "message" and edge.from_node == compile_context.node.id
        )
        self.targets = [address(flow.id, end.id) for end in ends if end and end.type in _RECEIVERS]

    def send(self, turn: Turn, act: Activation) -> None:
        trigger, language, environment = (
            self.trigger,
            self.compile_context.language,
            ActivationEnvironment(turn, act),
        )
        name = text_of(trigger.name, language, environment)
        payload = act.data.get("inputs", {})
        if trigger.payload:
            given = language.expression(trigger.payload).evaluate(environment)
            payload = {**given, **payload} if isinstance(given, dict) else given
        payload = freeze(payload)
        if trigger.kind == "signal":
            if name is not None:
                for listener in turn.state.listeners.named("signal", name).values():
                    turn.fire(listener, payload)
                turn.send(act, ev.Sent(act.id, "signal", name, None, payload))
            return
        key = key_within(payload, trigger.payload_key) or self._key(environment)
        for target in self.targets or (None,):
            if receiver := subscription(turn.state, name, key, payload, target):
                turn.fire(receiver, payload)
            elif name or target:
                turn.send(act, ev.Sent(act.id, "message", name, key, payload, target))

    def _key(self, environment: ActivationEnvironment) -> str | None:
        """The correlation key, or None.

        The expression is the receiver's, and may mean nothing where the sender stands.
        """
        if not self.trigger.correlation_key:
            return None
        try:
            return as_text(
                self.compile_context.language.expression(self.trigger.correlation_key).evaluate(
                    environment
                )
            )
        except ExpressionError:
            return None
