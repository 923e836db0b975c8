"""Events that hold a token or throw something. Starts and boundaries only pass their token on."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Final

from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.graph.document import MAIN
from executors.nodes.bpmn import compensation
from executors.nodes.bpmn.container import CANCEL, TERMINATE, escalate, is_event_handler
from executors.nodes.bpmn.listeners import CatchingEvent
from executors.nodes.bpmn.messaging import Sender
from executors.nodes.bpmn.parameter_values import compiled, text_of, token_of
from executors.nodes.bpmn.params import CatchParams, ReceiveParams, ThrowParams, Trigger
from executors.nodes.bpmn.sub_processes import handler_failed
from executors.nodes.bpmn.tasks import AnsweredTask, executor_of, run_executor
from memory.pins import Pin
from memory.result import failure
from memory.values import Json, freeze

UNNAMED_ERROR: Final = "Bpmn.Error"


class Catch(CatchingEvent, AnsweredTask):
    """A catch event or a receive task.

    One that receives no message or signal passes its input on.
    """

    def __init__(self, compile_context: CompileContext) -> None:
        if compile_context.node.type == "receive_task":
            params = CatchParams(
                triggers=[ReceiveParams.model_validate(compile_context.node.params).message]
            )
        else:
            params = CatchParams.model_validate(compile_context.node.params)
        super().__init__(compile_context, params.triggers, repeats=False, needs_all=params.parallel)
        self.receives = any(trigger.kind in ("message", "signal") for trigger in self.triggers)

    def start(self, turn: Turn, act: Activation) -> None:
        if self.triggers:
            self.arm(turn, act)
        else:
            turn.complete(act, act.input)

    def triggered(self, turn: Turn, act: Activation, variables: Mapping[str, Json]) -> None:
        turn.write(act, variables)
        turn.complete(act, freeze(variables) if self.receives else act.input)

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        return super().pinned_writes(pin) if self.receives else pin.writes


class Throw(Part):
    """A throw or an end event. It sends and escalates, then compensates, and then ends."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        params = ThrowParams.model_validate(compile_context.node.params)
        self.triggers = params.triggers
        self.executor = executor_of(compile_context, params.executor)
        kinds = {trigger.kind for trigger in self.triggers}
        sent = ("signal",) if self.executor else ("signal", "message")
        self.senders = [
            Sender(compile_context, trigger) for trigger in self.triggers if trigger.kind in sent
        ]
        self.handler_sequence = (
            compensation.HandlerSequence(compile_context.inner("walk"))
            if "compensation" in kinds
            else None
        )
        self.error = next((trigger for trigger in self.triggers if trigger.kind == "error"), None)
        self.port = CANCEL if "cancel" in kinds else TERMINATE if "terminate" in kinds else MAIN

    def start(self, turn: Turn, act: Activation) -> None:
        if not self.triggers and self.executor is None:
            turn.complete(act, act.input)
            return
        for sender in self.senders:
            turn.then(act, sender.send)
        for trigger in self.triggers:
            if trigger.kind == "escalation":
                code, details = self._thrown(turn, act, trigger)
                turn.then(act, escalate, {"code": code, "details": details})
        if self.executor is None:
            turn.then(act, self._compensate)
        else:
            turn.then(act, run_executor, self.executor)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        compensated = turn.part(child) is self.handler_sequence
        if outcome.failure is not None:
            (handler_failed if compensated else Turn.fail)(turn, act, outcome.failure)
        else:
            (self._finish if compensated else self._compensate)(turn, act)

    def _compensate(self, turn: Turn, act: Activation) -> None:
        if self.handler_sequence is None:
            self._finish(turn, act)
            return
        named = [t.activity or "" for t in self.triggers if t.kind == "compensation"]
        activities = named if all(named) else []
        own, *around = islice(compensation.containers(turn, act), 2)
        among = [own.id]
        if around and is_event_handler(turn.part(own).node):
            outer = token_of(turn.state, own).data.get("undoes", around[0].id)
            among = [own.id, outer] if activities else [outer]
        self.handler_sequence.begin(turn, act, among, activities)

    def _finish(self, turn: Turn, act: Activation) -> None:
        if self.error is None:
            turn.complete(act, act.input, (self.port,))
            return
        code, details = self._thrown(turn, act, self.error)
        message = f"the error end {self.node.label!r} was reached"
        turn.fail(act, failure(code or UNNAMED_ERROR, message, details=details))

    def _thrown(
        self, turn: Turn, act: Activation, trigger: Trigger
    ) -> tuple[str | None, dict[str, Json]]:
        """The code and the details of an error or an escalation."""
        language, environment = self.compile_context.language, ActivationEnvironment(turn, act)
        details: dict[str, Json] = {"node": self.node.id}
        if payload := compiled(language, trigger.payload):
            details["payload"] = payload.evaluate(environment)
        return text_of(trigger.code, language, environment), details
