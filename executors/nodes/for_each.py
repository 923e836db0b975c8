"""For each: runs the nodes inside once per item, each time in isolation."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from executors.engine.arguments import Arguments
from executors.engine.completion_policy import PolicyFanOut, values_of
from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import RETURN
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.graph.node_types import Expression, NodeType, Params
from memory.result import INVALID_PARAMETER, NodeError, Result
from memory.values import freeze


class ForEach(Params):
    """The parameters of the For each node."""

    items: Expression = Field("input", min_length=1, description="A list, such as input.orders")
    concurrency: int = Field(1, ge=1, title="At once", description="How many items run together.")
    successes: int | None = Field(
        None,
        ge=0,
        title="Successes needed",
        description="With 0, every failure is tolerated. Left out, the first one fails the loop.",
    )
    wait: bool = Field(
        True,
        title="Finish the rest",
        description="Switch it off to stop once enough have succeeded or too many have failed.",
        json_schema_extra={"advanced": True},
    )
    output: Literal["values", "results"] = Field(
        "values",
        description="The values of the items that succeeded, or every item's success or failure.",
        json_schema_extra={"advanced": True},
    )


class ForEachNode(PolicyFanOut):
    """The For each node: a fan-out that runs the nodes inside once per item."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.arguments = Arguments(ForEach, compile_context.node.params, compile_context.language)
        self.body = compile_context.router()

    def start(self, turn: Turn, act: Activation) -> None:
        environment = ActivationEnvironment(turn, act)
        params = self.arguments.resolve(environment)
        items = self.compile_context.language.expression(params.items).evaluate(environment)
        if not isinstance(items, list):
            message = f"{params.items} is {items!r:.60}, not a list; set 'items' to a list"
            raise NodeError(INVALID_PARAMETER, message)
        strict = params.successes is None
        turn.note(act, "each", {"strict": strict, "output": params.output})
        self.open(turn, act, items, params.concurrency)
        self.begin(turn, act, params.successes or 0, wait=strict or params.wait)

    def launch(self, turn: Turn, act: Activation, index: int) -> None:
        self.iterate(turn, act, self.body, index, self.item(act, index))

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        turn.remove_scopes(child.scope)
        if outcome.failure is not None and act.notes["each"]["strict"]:
            turn.fail(act, outcome.failure)
        elif RETURN in outcome.ports:
            turn.end(act, outcome)
        else:
            self.accept(turn, act, child, outcome)

    def all_ended(self, turn: Turn, act: Activation, results: list[Result]) -> None:
        if unmet := self.policy_failure(act, results):
            turn.fail(act, unmet)
        else:
            whole = act.notes["each"]["output"] == "results"
            turn.complete(act, freeze(results if whole else values_of(results)))


TYPES = [
    NodeType(
        name="for_each",
        title="For each",
        description="Run the nodes inside once per item, and output the list of their results.",
        category="Flow",
        icon="repeat",
        keywords="loop over items iterate repeat batches",
        params=ForEach,
        summary=lambda params: f"item in {params.get('items', 'input')}",
        behaviour=ForEachNode,
        shape="container",
        container=True,
        isolates=True,
    )
]
