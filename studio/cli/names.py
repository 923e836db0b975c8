"""What the terminal calls nodes. JSON output keeps their ids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from executors.engine.keys import flow_of, node_of
from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.naming import distinct_names
from executors.graph.node_types import Registry
from executors.graph.problems import Problem


class Names:
    """The labels of the nodes of a workflow, given first, and of the workflows that it calls."""

    def __init__(self, flows: Sequence[Flow], registry: Registry) -> None:
        self._first = flows[0]
        self._names = {f.id: distinct_names(Structure(f, registry)) for f in reversed(flows)}

    @classmethod
    def of(cls, plan: Plan) -> Names:
        return cls(plan.flows, plan.registry)

    def node(self, node_id: str, flow_id: str | None = None) -> str:
        """A node that the workflow lacks keeps its id."""
        return self._names.get(flow_id or self._first.id, {}).get(node_id, node_id)

    def nodes(self, node_ids: Sequence[str]) -> str:
        return ", ".join(map(self.node, node_ids))

    def part(self, key: str) -> str:
        """The node that a part belongs to. In a called workflow it reads `workflow/node`."""
        flow_id = flow_of(key)
        name = self.node(node_of(key), flow_id)
        return name if flow_id is None else f"{flow_id}/{name}"

    def describe(self, problem: Problem, file: str) -> str:
        node = problem.node and self.node(problem.node)
        edge = problem.edge and self._edge(problem.edge)
        return replace(problem, node=node, edge=edge).describe(file)

    def _edge(self, key: str) -> str:
        """An edge with no id is known by its ends."""
        for edge in self._first.edges:
            if edge.id is None and edge.key == key:
                source, target = self.node(edge.from_node), self.node(edge.to_node)
                return f"{source}:{edge.from_port}>{target}:{edge.to_port}"
        return key
