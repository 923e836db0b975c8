"""Nodes that run a graph of their own: Group and Sub-flow."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from executors.engine.arguments import Arguments
from executors.engine.environment import ActivationEnvironment
from executors.engine.frames import call
from executors.engine.parts import RETURN, Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.graph.node_types import FlowName, NodeType, Params
from memory.result import NodeError
from memory.values import freeze


class Group(Part):
    """The Group node, which runs the nodes inside it in a scope of their own."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.body = compile_context.router()

    def start(self, turn: Turn, act: Activation) -> None:
        turn.spawn(act, self.body, act.input, scope=turn.open_scope(act, act.scope))

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.failure is not None:
            turn.fail(act, outcome.failure)
            return
        turn.merge_scope(act, child.scope)
        if RETURN in outcome.ports:
            turn.end(act, outcome)
        else:
            turn.complete(act, outcome.value)


class SubFlow(Params):
    """The parameters of the Sub-flow node."""

    flow: FlowName = Field(min_length=1, title="Workflow")
    input: Any = Field(None, description="May hold {{ expressions }}. Left out, it is the input.")
    variables: dict[str, Any] = Field({}, description="The called workflow's first variables.")


class SubFlowNode(Part):
    """The Sub-flow node, which calls another workflow."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.arguments = Arguments(SubFlow, compile_context.node.params, compile_context.language)

    def start(self, turn: Turn, act: Activation) -> None:
        params = self.arguments.of(ActivationEnvironment(turn, act))
        frame = turn.plan.entries.get(params.flow)
        if frame is None:
            message = f"there is no workflow {params.flow!r}; choose one of the workspace's"
            raise NodeError("Studio.UnknownFlow", message)
        value = freeze(params.input) if "input" in params.model_fields_set else act.input
        call(turn, act, frame, value, params.variables)


TYPES = [
    NodeType(
        name="group",
        title="Group",
        description="Run the nodes inside as one. If one fails, their variables are rolled back.",
        category="Flow",
        icon="crop_free",
        behaviour=Group,
        shape="container",
        container=True,
    ),
    NodeType(
        name="subflow",
        title="Sub-flow",
        description="Run another workflow and output its value.",
        category="Flow",
        icon="account_tree",
        keywords="call execute workflow",
        params=SubFlow,
        summary=lambda params: str(params.get("flow") or "choose a workflow"),
        behaviour=SubFlowNode,
    ),
]
