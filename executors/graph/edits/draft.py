"""The working copy that an edit changes. A refused edit just drops it."""

from __future__ import annotations

import re
import secrets
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from executors.graph.document import MAIN, Edge, Flow, Layout, Model, Node, Placement
from executors.graph.layout.geometry import shape_of
from executors.graph.node_types import NodeType, Registry, Shape


class EditRefused(ValueError):
    """The error for an edit that is not allowed. Nothing was changed."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass
class Outcome:
    """The result of an edit: the nodes that it created, and notices for the user."""

    created: list[str] = field(default_factory=list)
    """Ids of new nodes."""
    notices: list[str] = field(default_factory=list)
    """Side effects that the user should hear of."""


class Edit(Model):
    """The base of edit commands. Each is plain data, and applies itself to a `Draft`."""

    def apply(self, draft: Draft) -> None:
        raise NotImplementedError

    def typed_field(self, draft: Draft) -> Hashable | None:
        """Names the one field this edit types in, if it does. Such edits share an undo step."""
        return None


class Draft:
    """A mutable working copy of a flow, from which `finish` makes the edited flow."""

    def __init__(self, flow: Flow, registry: Registry, assumed: Mapping[str, Placement]) -> None:
        self.flow = flow
        self.registry = registry
        self.nodes = {node.id: node for node in flow.nodes}
        self.edges = list(flow.edges)
        self.placements = {**assumed, **flow.layout.nodes}
        self.routes = dict(flow.layout.edges)
        self.outcome = Outcome()

    def finish(self) -> Flow:
        keys = {edge.key for edge in self.edges}
        layout = Layout.model_construct(
            nodes={id: at for id, at in self.placements.items() if id in self.nodes},
            edges={key: route for key, route in self.routes.items() if key in keys},
        )
        update = {"nodes": list(self.nodes.values()), "edges": [*self.edges], "layout": layout}
        return self.flow.model_copy(update=update)

    def node(self, id: str) -> Node:
        if id not in self.nodes:
            raise EditRefused(f"There is no node {id!r}.")
        return self.nodes[id]

    def edge(self, key: str) -> Edge:
        for edge in self.edges:
            if edge.key == key:
                return edge
        raise EditRefused("That wire is no longer there.")

    def change(self, id: str, **fields: object) -> None:
        self.nodes[id] = self.node(id).model_copy(update=fields)

    def replace_edge(self, old: Edge, new: Edge) -> None:
        """Replace an edge in place, since its position in the file decides ties in a run."""
        self.edges[self.edges.index(old)] = new

    def node_type(self, name: str) -> NodeType:
        if name not in self.registry:
            raise EditRefused(f"There is no node type {name!r}.")
        return self.registry[name]

    def type_of(self, node: Node) -> NodeType | None:
        return self.registry.get(node.type)

    def shape(self, node: Node) -> Shape:
        return shape_of(node, self.flow, self.registry)

    def inputs(self, node: Node) -> Sequence[str]:
        node_type = self.type_of(node)
        return node_type.input_ports(node.params) if node_type else (MAIN,)

    def outputs(self, node: Node) -> Sequence[str]:
        node_type = self.type_of(node)
        return node_type.output_ports(node.params) if node_type else (MAIN,)

    def lineage(self, id: str | None) -> Iterator[Node]:
        """The node, then its containers from the inside out."""
        seen = set()
        while id in self.nodes and id not in seen:
            seen.add(id)
            yield self.nodes[id]
            id = self.nodes[id].parent

    def with_dependants(self, ids: Iterable[str]) -> set[str]:
        """These nodes with all that lies inside them or sits on their borders."""
        dependants = defaultdict(list)
        for node in self.nodes.values():
            dependants[node.parent].append(node.id)
            dependants[node.attached_to].append(node.id)
        found: set[str] = set()
        pending = [self.node(id).id for id in ids]
        while pending:
            if (id := pending.pop()) not in found:
                found.add(id)
                pending += dependants[id]
        return found

    def origin(self, id: str | None) -> tuple[float, float]:
        """A node's top left corner on the canvas."""
        chain = [self.placements[n.id] for n in self.lineage(id) if n.id in self.placements]
        return sum(at.x for at in chain), sum(at.y for at in chain)

    @property
    def names_are_unique(self) -> bool:
        """A BPMN name is only a caption: two end events may both say "Done"."""
        return self.flow.dialect != "bpmn"

    def taken_names(self, but: str | None = None) -> set[str]:
        return {word for n in self.nodes.values() if n.id != but for word in (n.id, n.label)}


def fresh_id(kind: str) -> str:
    """A new random id.

    A count could repeat one: pins are stored by id, and outlive their node and this process.
    """
    stem = re.sub(r"\W", "_", kind.rpartition(".")[2], flags=re.ASCII)
    return f"{stem}_{secrets.token_hex(5)}"


def free_name(wanted: str, taken: set[str]) -> str:
    stem, name, number = re.sub(r" \d+$", "", wanted), wanted, 1
    while name in taken:
        number += 1
        name = f"{stem} {number}"
    return name
