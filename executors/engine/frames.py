"""A frame is one running instance of a flow, with a root scope of its own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final

from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome, State
from executors.engine.times import format_timestamp
from executors.engine.turn import Turn
from executors.graph.schemas import Schema
from memory.result import NodeError
from memory.values import MISSING, Json, freeze

MAX_CALL_DEPTH: Final = 1000


class Frame(Part):
    """The part that runs a flow: it sets the flow's first variables, and runs its body."""

    def __init__(self, compile_context: CompileContext, body: Part | None = None) -> None:
        super().__init__(compile_context)
        self.body = body or compile_context.router()
        declared = compile_context.compiler.flow.parameters
        self.parameters = None if declared is None else Schema(declared, "arguments")

    def start(self, turn: Turn, act: Activation) -> None:
        given = act.data["arguments"]
        turn.write(act, self.parameters.with_defaults(given) if self.parameters else given)
        turn.spawn(act, self.body, act.input)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.failure is None:
            turn.complete(act, outcome.value)
        else:
            turn.fail(act, outcome.failure)

    def binding(self, state: State, act: Activation, name: str) -> Json:
        if name == "frame":
            entered = format_timestamp(act.entered_at or state.clock)
            return freeze({"input": act.input, "metadata": {"enteredAt": entered}})
        if name == "execution":
            run = state.memory.metadata
            facts = {"enteredAt": format_timestamp(run.started_at.timestamp()), **run.to_json()}
            return freeze({"id": run.execution_id, "metadata": facts, "platform": {}})
        return act.data.get("failure") if name == "failure" else MISSING


def call(
    turn: Turn, caller: Activation, frame: Part, value: Json, arguments: Mapping[str, Json]
) -> Activation:
    """Start a flow beneath `caller`, who owns its root scope and so can read it afterwards."""
    depth = turn.state.activations[caller.frame].data.get("depth", 0) + 1
    if depth > MAX_CALL_DEPTH:
        raise NodeError(
            "Studio.CallsTooDeep",
            f"calls nest more than {MAX_CALL_DEPTH:,} deep at {frame.node.label!r};"
            " look for a flow that calls itself without end",
        )
    scope = turn.open_scope(caller, None)
    data = {"arguments": arguments, "depth": depth}
    return turn.spawn(caller, frame, value, scope=scope, data=data, opens="frame")
