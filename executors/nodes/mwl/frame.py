"""An MWL frame, and the router that moves its one token."""

from __future__ import annotations

from executors.engine.frames import Frame
from executors.engine.middleware import wrap
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome, State
from executors.engine.times import format_timestamp
from executors.engine.turn import Turn
from executors.graph.middleware.targets import FLOW_TYPE
from executors.graph.schemas import Schema, record
from executors.nodes.mwl.checks import entrypoint
from memory.execution_memory import ROOT_ACTIVATION
from memory.values import Json, freeze


class MwlFrame(Frame):
    """The frame of one execution of an MWL Flow. It provides the binding `execution`."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context, wrap(compile_context, compile_context.router()))
        compiler = compile_context.compiler
        declared = (
            compile_context.node.params.get("parameters")
            if compile_context.container
            else compiler.flow.parameters
        )
        self.parameters = Schema(declared or record(), "arguments")
        if compile_context.container is None:
            for node in compiler.flow.nodes:
                if node.type == FLOW_TYPE:
                    compiler.frame(node.id)

    def binding(self, state: State, act: Activation, name: str) -> Json:
        if name != "execution":
            return super().binding(state, act, name)
        entered = format_timestamp(state.activations[ROOT_ACTIVATION].entered_at or state.clock)
        run = state.memory.metadata.execution_id
        return freeze({"id": run, "metadata": {"enteredAt": entered}, "platform": {}})


class StepRouter(Part):
    """The router of an MWL Flow.

    It follows the edge from the port that a step fired, and keeps the frame's `failure`.
    """

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        structure, part_of = compile_context.structure, compile_context.compiler.node
        steps = [
            node for node in structure.children[compile_context.container] if structure.runs(node)
        ]
        self.first = part_of(entrypoint(structure, steps).id)
        self.next = {
            (node.id, edge.from_port): part_of(edge.to_node)
            for node in steps
            for edge in structure.outgoing[node.id]
        }

    def start(self, turn: Turn, act: Activation) -> None:
        turn.spawn(act, self.first, act.input)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        frame = turn.state.activations[act.frame]
        if outcome.failure is not None or "failure" in frame.data:
            turn.note(frame, "failure", outcome.failure)
        following = self.next.get((child.node or "", next(iter(outcome.ports), "")))
        if following is not None:
            turn.spawn(act, following, outcome.value)
        elif outcome.failure is not None:
            turn.fail(act, outcome.failure)
        else:
            turn.complete(act, outcome.value)
