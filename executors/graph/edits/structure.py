"""Edits that add, remove, nest and place nodes."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Literal

from pydantic import Field

from executors.graph.document import ERROR, Model, Node, Placement, Route
from executors.graph.edits import rules
from executors.graph.edits.draft import Draft, Edit, EditRefused, free_name, fresh_id
from executors.graph.edits.wiring import Connect, Insert, Reconnect

_UNCAPTIONED = ("event", "gateway", "annotation", "group")


class Port(Model):
    """A reference to a port of a node. A `port` of None leaves the choice to `Connect`."""

    node: str
    port: str | None = None


class AddNode(Edit):
    """An edit that adds a node, and may also place, nest and wire it."""

    op: Literal["add_node"] = "add_node"
    type: str
    name: str | None = None
    params: dict[str, Any] = Field(default_factory=dict)
    at: Placement | None = None
    parent: str | None = None
    attached_to: str | None = None
    after: Port | None = None
    """Wires this output to the new node."""
    before: Port | None = None
    """Wires the new node to this input."""
    into: str | None = None
    """Puts the new node in the middle of the edge with this key."""
    around: list[str] = Field(default_factory=list)
    """Moves these nodes into the new one, leaving them where they are on the canvas."""

    def apply(self, draft: Draft) -> None:
        node_type = draft.node_type(self.type)
        name = self.name or (None if node_type.shape in _UNCAPTIONED else node_type.title)
        if name and draft.names_are_unique:
            name = free_name(name, draft.taken_names())
        id = fresh_id(self.type)
        draft.nodes[id] = Node(id=id, type=self.type, name=name, params=self.params)
        draft.outcome.created.append(id)
        Reparent(ids=[id], parent=self.parent, attached_to=self.attached_to).apply(draft)
        if self.at:
            draft.placements[id] = self.at
        if self.around:
            self._enclose(draft, id)
        if self.after:
            Connect(from_node=self.after.node, from_port=self.after.port, to_node=id).apply(draft)
        if self.before:
            Connect(from_node=id, to_node=self.before.node, to_port=self.before.port).apply(draft)
        if self.into:
            Insert(id=id, key=self.into).apply(draft)

    def _enclose(self, draft: Draft, id: str) -> None:
        left, top = draft.origin(id)
        for inner in filter(draft.placements.__contains__, self.around):
            x, y = draft.origin(inner)
            update = {"x": x - left, "y": y - top}
            draft.placements[inner] = draft.placements[inner].model_copy(update=update)
        Reparent(ids=self.around, parent=id).apply(draft)


class Delete(Edit):
    """An edit that removes edges, and nodes with their contents and wires.

    Deleting one node from the middle of a chain joins its neighbours.
    """

    op: Literal["delete"] = "delete"
    nodes: list[str] = Field(default_factory=list)
    edges: list[str] = Field(default_factory=list)

    def apply(self, draft: Draft) -> None:
        gone, keys = draft.with_dependants(self.nodes), set(self.edges)
        if len(self.nodes) == 1 and not keys:
            _bypass(draft, self.nodes[0])
        draft.nodes = {id: node for id, node in draft.nodes.items() if id not in gone}
        draft.edges = [
            edge
            for edge in draft.edges
            if edge.key not in keys and edge.from_node not in gone and edge.to_node not in gone
        ]


def _bypass(draft: Draft, id: str) -> None:
    flows = [edge for edge in draft.edges if edge.kind == "flow"]
    incoming = [edge for edge in flows if edge.to_node == id]
    outgoing = [edge for edge in flows if edge.from_node == id]
    if len(incoming) != 1 or len(outgoing) != 1 or outgoing[0].from_port == ERROR:
        return
    first, second = incoming[0], outgoing[0]
    if first.from_node == second.to_node:
        return
    # A refusal, such as for a wire that is there already, leaves the gap open.
    with suppress(EditRefused):
        Reconnect(
            key=first.key,
            from_node=first.from_node,
            from_port=first.from_port,
            to_node=second.to_node,
            to_port=second.to_port,
        ).apply(draft)


class Reparent(Edit):
    """An edit that moves nodes into a container, out of one, or onto a node's border."""

    op: Literal["reparent"] = "reparent"
    ids: list[str]
    parent: str | None = None
    attached_to: str | None = None

    def apply(self, draft: Draft) -> None:
        host = draft.node(self.attached_to) if self.attached_to else None
        parent = host.parent if host else self.parent
        for id in self.ids:
            node = draft.node(id)
            rules.enforce(rules.why_not_inside(draft, node, parent))
            if host:
                rules.enforce(rules.why_not_attach(draft, node, host))
            draft.change(id, parent=parent, attached_to=self.attached_to)
        moved = set(self.ids)
        for node in list(draft.nodes.values()):
            if node.attached_to in moved:
                draft.change(node.id, parent=parent)
                moved.add(node.id)
        kept = [
            edge
            for edge in draft.edges
            if not (moved & {edge.from_node, edge.to_node} and rules.crosses(draft, edge))
        ]
        if cut := len(draft.edges) - len(kept):
            wires = "1 wire" if cut == 1 else f"{cut} wires"
            draft.outcome.notices.append(f"Removed {wires} that would cross a container's border.")
            draft.edges = kept


class Arrange(Edit):
    """An edit that sets positions, sizes and waypoints.

    A route of None is drawn automatically again.
    """

    op: Literal["arrange"] = "arrange"
    nodes: dict[str, Placement] = Field(default_factory=dict)
    edges: dict[str, Route | None] = Field(default_factory=dict)

    def apply(self, draft: Draft) -> None:
        for id, placement in self.nodes.items():
            draft.placements[draft.node(id).id] = placement
        for key, route in self.edges.items():
            if route is None:
                draft.routes.pop(key, None)
            else:
                draft.routes[key] = route
