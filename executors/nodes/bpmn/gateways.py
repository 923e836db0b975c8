"""The splitting half of gateways. Their joins belong to the container's router."""

from __future__ import annotations

from collections.abc import Sequence

from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation
from executors.engine.tokens.transitions import Transition, all_open, first_open, transitions_from
from executors.engine.turn import Turn
from executors.nodes.bpmn.parameter_values import FAULT
from memory.result import NodeError


class Gateway(Part):
    """A parallel or event-based gateway, which takes every sequence flow whatever its condition."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.transitions = transitions_from(compile_context, compile_context.node.id)

    def choose(self, environment: ActivationEnvironment) -> Sequence[Transition]:
        return self.transitions

    def start(self, turn: Turn, act: Activation) -> None:
        taken = self.choose(ActivationEnvironment(turn, act))
        if self.transitions and not taken:
            message = (
                f"no condition on the flows that leave {self.node.label!r} holds;"
                " make one of them the default"
            )
            raise NodeError(FAULT, message, details={"node": self.node.id})
        turn.complete(act, act.input, [transition.port for transition in taken])


class ExclusiveGateway(Gateway):
    """A gateway that takes the first sequence flow whose condition holds."""

    def choose(self, environment: ActivationEnvironment) -> Sequence[Transition]:
        return first_open(self.transitions, environment)


class InclusiveGateway(Gateway):
    """A gateway that takes every sequence flow whose condition holds."""

    def choose(self, environment: ActivationEnvironment) -> Sequence[Transition]:
        return all_open(self.transitions, environment)
