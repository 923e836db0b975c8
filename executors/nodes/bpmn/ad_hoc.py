"""The router of an ad hoc sub-process, which chooses its activities and may stop early."""

from __future__ import annotations

from collections.abc import Sequence

from executors.engine.environment import ActivationEnvironment
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.nodes.bpmn.container import TERMINATE, ProcessRouter
from executors.nodes.bpmn.parameter_values import FAULT, compiled
from executors.nodes.bpmn.params import EVENTS, GATEWAYS, SubProcessParams
from memory.result import NodeError


def router_of(compile_context: CompileContext) -> ProcessRouter:
    return (
        AdHocRouter(compile_context)
        if compile_context.node.params.get("ad_hoc")
        else ProcessRouter(compile_context)
    )


class AdHocRouter(ProcessRouter):
    """A process router that starts only chosen activities, and ends once a condition holds."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        params = SubProcessParams.model_validate(compile_context.node.params)
        self.chosen = compiled(compile_context.language, params.activities)
        self.enough = compiled(compile_context.language, params.completion_condition)
        self.early_ports = (TERMINATE,) if params.cancel_remaining else ()

    def starts(self, turn: Turn, act: Activation) -> Sequence[str]:
        free = super().starts(turn, act)
        if self.chosen is None:
            return free
        chosen = self.chosen.evaluate(ActivationEnvironment(turn, act))
        if not isinstance(chosen, list) or any(node not in free for node in chosen):
            message = (
                f"{self.node.label!r} cannot start {chosen!r:.60}; give it a list of ids"
                f" among {', '.join(free)}"
            )
            raise NodeError(FAULT, message, details={"node": self.node.id})
        return chosen

    def completed(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        kind = turn.part(token).node.type
        is_work = kind not in EVENTS and kind not in GATEWAYS
        goes_on = self.exits.keys().isdisjoint(outcome.ports)
        if (
            is_work
            and goes_on
            and self.enough
            and self.enough.holds(ActivationEnvironment(turn, token))
        ):
            outcome = Outcome("completed", outcome.value, self.early_ports)
        super().completed(turn, act, token, outcome)
