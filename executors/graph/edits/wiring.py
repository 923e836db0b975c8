"""Edits that draw and move wires."""

from __future__ import annotations

from typing import Literal

from executors.graph.document import ERROR, MAIN, Edge
from executors.graph.edits import rules
from executors.graph.edits.draft import Draft, Edit, EditRefused, fresh_id


class _Wire(Edit):
    from_node: str
    to_node: str
    from_port: str | None = None
    """None means the node's first."""
    to_port: str | None = None
    """None means the node's first free one."""

    def _ends(self, draft: Draft) -> dict[str, str]:
        source, target = draft.node(self.from_node), draft.node(self.to_node)
        outputs = [port for port in draft.outputs(source) if port != ERROR]
        used = {edge.to_port for edge in draft.edges if edge.to_node == target.id}
        inputs = sorted(draft.inputs(target), key=used.__contains__)
        return {
            "from_node": source.id,
            "to_node": target.id,
            "from_port": self.from_port or next(iter(outputs), MAIN),
            "to_port": self.to_port or next(iter(inputs), MAIN),
            "kind": rules.edge_kind(draft, source, target),
        }


class Connect(_Wire):
    """An edit that adds an edge between two nodes."""

    op: Literal["connect"] = "connect"

    def apply(self, draft: Draft) -> None:
        id = fresh_id("flow") if draft.flow.dialect == "bpmn" else None
        edge = Edge.model_validate({"id": id, **self._ends(draft)})
        rules.enforce(rules.why_not_wire(draft, edge))
        draft.edges.append(edge)


class Reconnect(_Wire):
    """An edit that gives an edge new ends.

    The edge keeps its name, condition and place in the file.
    """

    op: Literal["reconnect"] = "reconnect"
    key: str

    def apply(self, draft: Draft) -> None:
        old = draft.edge(self.key)
        place = draft.edges.index(old)
        del draft.edges[place]
        new = old.model_copy(update=self._ends(draft))
        if new.kind != old.kind or new.from_node != old.from_node:
            new = new.model_copy(update={"default": False})
        rules.enforce(rules.why_not_wire(draft, new))
        draft.edges.insert(place, new)
        if new != old:
            draft.routes.pop(old.key, None)


class Insert(Edit):
    """An edit that puts a node in the middle of a wire."""

    op: Literal["insert"] = "insert"
    id: str
    key: str

    def apply(self, draft: Draft) -> None:
        edge = draft.edge(self.key)
        if edge.kind != "flow":
            raise EditRefused("A node can only be put into a sequence flow.")
        Reconnect(
            key=self.key, from_node=edge.from_node, from_port=edge.from_port, to_node=self.id
        ).apply(draft)
        Connect(from_node=self.id, to_node=edge.to_node, to_port=edge.to_port).apply(draft)
