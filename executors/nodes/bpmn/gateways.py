"""The splitting half of gateways. Their joins belong to the container's router."""

from __future__ import annotations

from collections.abc import Sequence

from executors.engine.environment import Surroundings
from executors.engine.parts import Part
from executors.engine.plan import Site
from executors.engine.state import Activation
from executors.engine.tokens.flows import Way, all_open, first_open, ways_out
from executors.engine.turn import Turn
from executors.nodes.bpmn.reading import FAULT
from memory.result import NodeError


class Gateway(Part):
    """Takes every flow, whatever its condition."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.ways = ways_out(site, site.node.id)

    def choose(self, seen: Surroundings) -> Sequence[Way]:
        return self.ways

    def start(self, turn: Turn, act: Activation) -> None:
        taken = self.choose(Surroundings(turn, act))
        if self.ways and not taken:
            message = (
                f"no condition on the flows that leave {self.node.label!r} holds;"
                " make one of them the default"
            )
            raise NodeError(FAULT, message, details={"node": self.node.id})
        turn.complete(act, act.input, [way.port for way in taken])


class ExclusiveGateway(Gateway):
    def choose(self, seen: Surroundings) -> Sequence[Way]:
        return first_open(self.ways, seen)


class InclusiveGateway(Gateway):
    def choose(self, seen: Surroundings) -> Sequence[Way]:
        return all_open(self.ways, seen)
