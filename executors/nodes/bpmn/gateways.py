"""The splitting half of gateways. Their joins belong to the container's router."""

from __future__ import annotations

from collections.abc import Sequence

from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation
from executors.engine.tokens.flows import Way, all_open, first_open, ways_out
from executors.engine.turn import Turn
from executors.nodes.bpmn.reading import FAULT
from memory.result import NodeError


class Gateway(Part):
    """Takes every flow, whatever its condition."""

    def __init__(self, context: CompileContext) -> None:
        super().__init__(context)
        self.ways = ways_out(context, context.node.id)

    def choose(self, seen: ActivationEnvironment) -> Sequence[Way]:
        return self.ways

    def start(self, turn: Turn, act: Activation) -> None:
        taken = self.choose(ActivationEnvironment(turn, act))
        if self.ways and not taken:
            message = (
                f"no condition on the flows that leave {self.node.label!r} holds;"
                " make one of them the default"
            )
            raise NodeError(FAULT, message, details={"node": self.node.id})
        turn.complete(act, act.input, [way.port for way in taken])


class ExclusiveGateway(Gateway):
    def choose(self, seen: ActivationEnvironment) -> Sequence[Way]:
        return first_open(self.ways, seen)


class InclusiveGateway(Gateway):
    def choose(self, seen: ActivationEnvironment) -> Sequence[Way]:
        return all_open(self.ways, seen)
