"""The actions Call, Match, Pass, Sleep, Return and Raise."""

from __future__ import annotations

from typing import Final

from executors.engine.calls import Call
from executors.engine.fields import FieldEnvironment, Tail, condition, field, optional
from executors.engine.middleware import wrap
from executors.engine.parts import RETURN
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.times import parse_duration, parse_timestamp
from executors.engine.turn import Turn
from executors.graph.schemas import DURATION, ENVELOPE, Schema, record
from executors.nodes.mwl.ports import DEFAULT, case_ports
from executors.nodes.mwl.step import Step, handling
from memory.result import INVALID_PARAMETER, Failure, NodeError, chained, failure
from memory.values import Json

EMPTY_RAISE: Final = "System.EmptyRaise"

_RAISED: Final = Schema(ENVELOPE, "result")
_WAKING: Final = Schema(
    record(**{"for": DURATION, "until": {"type": "string", "format": "date-time"}}), "Sleep"
)


class CallStep(Step):
    """The Call action, which calls a provider or a Flow through its middleware."""

    action = "Call"

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.input = optional(compile_context.node.params, "input", compile_context.language)
        self.inner = wrap(
            compile_context,
            Call(compile_context.inner("call"), compile_context.node.params["call"]),
        )

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        turn.spawn(act, self.inner, self.input(environment, act.input))

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.failure is None:
            self.succeed(turn, act, outcome.value, result=outcome.result)
        else:
            self.fail(turn, act, outcome.failure)

    def evidence(self, envelope: Failure, published: dict[str, Json]) -> dict[str, Json]:
        return {"result": envelope}


class MatchStep(Step):
    """The Match action, which takes the first case that holds."""

    action = "Match"

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        params, language = compile_context.node.params, compile_context.language
        self.input = optional(params, "input", language)
        clauses = [*params.get("cases", ()), params.get("default", {})]
        self.cases = [
            (condition(clause.get("when", True), language), Tail(clause, "output", language), port)
            for clause, port in zip(clauses, [*case_ports(params), DEFAULT], strict=True)
        ]

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        value = self.input(environment, act.input)

        def seeing(step: dict[str, Json]) -> FieldEnvironment:
            match = {"input": value, "metadata": step["metadata"]}
            return FieldEnvironment(turn, act, act.entered_at, step=step, match=match)

        asking = seeing(self.root(turn.state, act))
        tail, port = next((tail, port) for when, tail, port in self.cases if when(asking))
        turn.complete(act, tail.run(seeing(self.exited(turn, act)), value), (port,))


class PassStep(Step):
    """The Pass action, which only computes its output and assignments."""

    action = "Pass"

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        self.succeed(turn, act, act.input)


class SleepStep(Step):
    """The Sleep action, which waits for a duration or until a time."""

    action = "Sleep"

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        given = {
            key: raw for key, raw in compile_context.node.params.items() if key in ("for", "until")
        }
        self.waking = field(given, compile_context.language)

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        waking = _WAKING.check(self.waking(environment))
        due = (
            environment.time + parse_duration(waking["for"])
            if "for" in waking
            else _at(waking["until"])
        )
        if due > environment.time:
            turn.listen(act, "timer", due=due)
        else:
            turn.complete(act, act.input)


def _at(text: str) -> float:
    """Parse an RFC 3339 time. It may have a leap second or a year 0, and Python has neither."""
    leap = text[17:19] == "60"
    try:
        return parse_timestamp(f"{text[:17]}59{text[19:]}" if leap else text) + leap
    except ValueError as error:
        details = {"schemaPath": "/properties/until/format", "value": text}
        raise NodeError(INVALID_PARAMETER, str(error), details=details) from None


class ReturnStep(Step):
    """The Return action, which ends its Flow with a value."""

    action = "Return"

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.value = optional(compile_context.node.params, "value", compile_context.language)

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        turn.complete(act, self.value(environment, act.input), (RETURN,))


class RaiseStep(Step):
    """The Raise action, which ends its Flow with a failure."""

    action = "Raise"

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        params = compile_context.node.params
        self.result = (
            field(params["result"], compile_context.language) if "result" in params else None
        )

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        active = handling(turn, act)
        if self.result is None:
            message = f"{self.node.label!r} has no failure to raise again; give it a result"
            turn.fail(act, active or failure(EMPTY_RAISE, message))
            return
        raised = {"type": "error", **_RAISED.check(self.result(environment))}
        linked = "previous" in raised or self.repeated_failures.repeats(raised, active, environment)
        turn.fail(act, chained(raised, None if linked else active))
