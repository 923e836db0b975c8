"""Copy and paste. What is copied is itself a flow, so a whole flow file can be pasted."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, TypeVar

from executors.graph.document import Box, Flow, Route
from executors.graph.edits import rules
from executors.graph.edits.draft import Draft, Edit, EditRefused, free_name, fresh_id
from executors.graph.edits.references import Renamer

B = TypeVar("B", bound=Box)


def copy(draft: Draft, ids: Iterable[str]) -> Flow:
    """The nodes, their contents and the wires among them, with their corner at the origin."""
    chosen = draft.with_dependants(ids)
    # A boundary event means nothing without its host.
    chosen = {id for id in chosen if (draft.nodes[id].attached_to or id) in chosen}
    roots = [id for id in chosen if draft.nodes[id].parent not in chosen]
    corners = {id: draft.origin(id) for id in roots if id in draft.placements}
    left = min((x for x, _ in corners.values()), default=0)
    top = min((y for _, y in corners.values()), default=0)
    for id, (x, y) in corners.items():
        draft.placements[id] = draft.placements[id].model_copy(update={"x": x - left, "y": y - top})
    for id in roots:
        draft.change(id, parent=None)
    draft.nodes = {id: node for id, node in draft.nodes.items() if id in chosen}
    draft.edges = [edge for edge in draft.edges if {edge.from_node, edge.to_node} <= chosen]
    draft.routes = {key: _shifted(route, -left, -top) for key, route in draft.routes.items()}
    draft.flow = Flow(id="clipboard", dialect=draft.flow.dialect, routing=draft.flow.routing)
    return draft.finish()


class Paste(Edit):
    """An edit that adds a copy under new ids and free names.

    References within the copy stay within it.
    """

    op: Literal["paste"] = "paste"
    flow: Flow
    x: int | float = 0
    y: int | float = 0
    """The position of the copy's origin, measured from `parent`."""
    parent: str | None = None

    def apply(self, draft: Draft) -> None:
        if self.flow.dialect != draft.flow.dialect:
            raise EditRefused(
                f"These nodes come from a {self.flow.dialect} workflow "
                f"and this one is {draft.flow.dialect}."
            )
        ids = {node.id: fresh_id(node.type) for node in self.flow.nodes}
        names = self._names(draft)
        by_name = {n.name: names[n.id] for n in self.flow.nodes if n.name and n.id in names}
        renamer = Renamer({**by_name, **ids, **names}, draft.registry, {**by_name, **ids})
        for node in self.flow.nodes:
            id, is_root = ids[node.id], node.parent not in ids
            update = {
                "id": id,
                "name": names.get(node.id, node.name),
                "parent": ids.get(node.parent or "", self.parent),
                "attached_to": ids.get(node.attached_to or ""),
            }
            draft.nodes[id] = renamer.node(node).model_copy(update=update)
            if is_root:
                rules.enforce(rules.why_not_inside(draft, draft.nodes[id], self.parent))
                draft.outcome.created.append(id)
            if at := self.flow.layout.nodes.get(node.id):
                draft.placements[id] = _moved(at, self.x, self.y) if is_root else at
        self._paste_edges(draft, ids, renamer)

    def _names(self, draft: Draft) -> dict[str, str]:
        if not draft.names_are_unique:
            return {}
        taken, names = draft.taken_names(), {}
        for node in self.flow.nodes:
            names[node.id] = free_name(node.label, taken)
            taken.add(names[node.id])
        return names

    def _paste_edges(self, draft: Draft, ids: dict[str, str], renamer: Renamer) -> None:
        left, top = draft.origin(self.parent)
        for edge in self.flow.edges:
            if edge.from_node not in ids or edge.to_node not in ids:
                continue
            update = {
                "id": edge.id and fresh_id("flow"),
                "from_node": ids[edge.from_node],
                "to_node": ids[edge.to_node],
            }
            draft.edges.append(new := renamer.edge(edge).model_copy(update=update))
            if route := self.flow.layout.edges.get(edge.key):
                draft.routes[new.key] = _shifted(route, left + self.x, top + self.y)


def _moved(box: B, dx: float, dy: float) -> B:
    return box.model_copy(update={"x": box.x + dx, "y": box.y + dy})


def _shifted(route: Route, dx: float, dy: float) -> Route:
    return Route(
        points=[(x + dx, y + dy) for x, y in route.points],
        label=route.label and _moved(route.label, dx, dy),
    )
