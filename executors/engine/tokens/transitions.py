"""The flows that leave a node, and which of them a token takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from executors.engine.plan import CompileContext
from executors.expressions.language import Environment, Evaluator
from executors.graph.document import Edge


class Transition(NamedTuple):
    """An edge that leaves a node, with its compiled condition."""

    edge: Edge
    port: str
    """A node that chooses among its own flows fires this port to take this one."""
    condition: Evaluator | None


def transitions_from(compile_context: CompileContext, node_id: str) -> list[Transition]:
    """In document order. The condition of a default flow is never read."""
    transitions: dict[str, Transition] = {}
    for edge in compile_context.structure.outgoing[node_id]:
        text = "" if edge.default else (edge.condition or "").strip()
        condition = compile_context.language.expression(text, edge.language) if text else None
        port = f"to {edge.to_node}"
        while port in transitions:
            port += " again"
        transitions[port] = Transition(edge, port, condition)
    return list(transitions.values())


def first_open(transitions: Sequence[Transition], environment: Environment) -> list[Transition]:
    """The first whose condition holds; failing that an unconditioned one, and last the default."""
    for transition in transitions:
        if transition.condition is not None and transition.condition.holds(environment):
            return [transition]
    free = [transition for transition in transitions if transition.condition is None]
    return sorted(free, key=lambda transition: transition.edge.default)[:1]


def all_open(transitions: Sequence[Transition], environment: Environment) -> list[Transition]:
    """The true and the unconditioned ones, and the default only if no condition held."""
    taken = [
        transition
        for transition in transitions
        if transition.condition is None or transition.condition.holds(environment)
    ]
    if any(transition.condition is not None for transition in taken):
        return [transition for transition in taken if not transition.edge.default]
    return taken
