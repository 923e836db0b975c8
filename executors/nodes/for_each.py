"""For each: runs the nodes inside once per item, each time in isolation."""

from __future__ import annotations

from pydantic import Field

from executors.engine.arguments import Arguments
from executors.engine.environment import Surroundings
from executors.engine.fan_out import FanOut
from executors.engine.parts import RETURN
from executors.engine.plan import Site
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.graph.node_types import Expression, NodeType, Params
from memory.result import INVALID_PARAMETER, NodeError
from memory.values import freeze


class ForEach(Params):
    items: Expression = Field("input", min_length=1, description="A list, such as input.orders")


class ForEachNode(FanOut):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.arguments = Arguments(ForEach, site.node.params, site.language)
        self.body = site.router()

    def start(self, turn: Turn, act: Activation) -> None:
        surroundings = Surroundings(turn, act)
        params = self.arguments.resolve(surroundings)
        items = self.site.language.expression(params.items).evaluate(surroundings)
        if not isinstance(items, list):
            message = f"{params.items} is {items!r:.60}, not a list; set 'items' to a list"
            raise NodeError(INVALID_PARAMETER, message)
        self.open(turn, act, items, 1)
        self._carry_on(turn, act)

    def launch(self, turn: Turn, act: Activation, index: int) -> None:
        self.iterate(turn, act, self.body, index, self.item(act, index))

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        assert child.index is not None
        turn.remove_scopes(child.scope)
        if outcome.failure is not None:
            turn.fail(act, outcome.failure)
        elif RETURN in outcome.ports:
            turn.end(act, outcome)
        else:
            turn.collect(act, child.index, outcome.value)
            self._carry_on(turn, act)

    def _carry_on(self, turn: Turn, act: Activation) -> None:
        if self.fill(turn, act):
            turn.complete(act, freeze(self.collected(act)))


TYPES = [
    NodeType(
        name="for_each",
        title="For each",
        description="Run the nodes inside once per item, and output the list of their results.",
        category="Flow",
        icon="repeat",
        params=ForEach,
        summary=lambda params: f"item in {params.get('items', 'input')}",
        behaviour=ForEachNode,
        shape="container",
        container=True,
        isolates=True,
    )
]
