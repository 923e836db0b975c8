"""The flows that leave a node, and which of them a token takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from executors.engine.plan import CompileContext
from executors.expressions.language import Environment, Evaluator
from executors.graph.document import Edge


class Way(NamedTuple):
    """A compiled edge."""

    edge: Edge
    port: str
    """A node that chooses among its own flows fires this port to take this one."""
    condition: Evaluator | None


def ways_out(context: CompileContext, node_id: str) -> list[Way]:
    """In document order. The condition of a default flow is never read."""
    ways: dict[str, Way] = {}
    for edge in context.structure.outgoing[node_id]:
        text = "" if edge.default else (edge.condition or "").strip()
        condition = context.language.expression(text, edge.language) if text else None
        port = f"to {edge.to_node}"
        while port in ways:
            port += " again"
        ways[port] = Way(edge, port, condition)
    return list(ways.values())


def first_open(ways: Sequence[Way], environment: Environment) -> list[Way]:
    """The first whose condition holds; failing that an unconditioned one, and last the default."""
    for way in ways:
        if way.condition is not None and way.condition.holds(environment):
            return [way]
    free = [way for way in ways if way.condition is None]
    return sorted(free, key=lambda way: way.edge.default)[:1]


def all_open(ways: Sequence[Way], environment: Environment) -> list[Way]:
    """The true and the unconditioned ones, and the default only if no condition held."""
    taken = [way for way in ways if way.condition is None or way.condition.holds(environment)]
    if any(way.condition is not None for way in taken):
        return [way for way in taken if not way.edge.default]
    return taken
