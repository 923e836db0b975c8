"""Edits that forms make: fields of a node, an edge or the flow."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from executors.graph.document import Model
from executors.graph.edits import rules
from executors.graph.edits.draft import Draft, Edit, EditRefused
from executors.graph.edits.references import Renamer, follow_renamed_flow
from executors.graph.middleware.targets import FLOW_TYPE

M = TypeVar("M", bound=Model)

_NODE_FIELDS = ("params", "notes", "disabled", "loop", "middleware")
_EDGE_FIELDS = ("name", "condition", "language", "default", "notes")
_FLOW_FIELDS = (
    "name", "description", "routing", "concurrency", "max_steps", "parameters", "middleware",
)  # fmt: skip


class UpdateNode(Edit):
    """An edit that replaces whole fields of a node.

    So `params` holds every parameter. Half-typed ones are accepted.
    """

    op: Literal["update_node"] = "update_node"
    id: str
    changes: dict[str, Any]

    def apply(self, draft: Draft) -> None:
        old = draft.node(self.id)
        new = draft.nodes[self.id] = _changed(old, self.changes, _NODE_FIELDS)
        count = len(draft.edges)
        self._follow_ports(draft, "from", draft.outputs(old), draft.outputs(new))
        self._follow_ports(draft, "to", draft.inputs(old), draft.inputs(new))
        if len(draft.edges) < count:
            draft.outcome.notices.append(f"Removed the wires of ports that “{new.label}” lost.")

    def _follow_ports(self, draft: Draft, end: str, old: Sequence[str], new: Sequence[str]) -> None:
        """A wire follows its port through a rename, and goes when the port does."""
        lost = {port for port in old if port not in new}
        if not lost:
            return
        renamed = dict(zip(old, new, strict=True)) if len(old) == len(new) else {}
        for edge in list(draft.edges):
            port = getattr(edge, f"{end}_port")
            if edge.kind != "flow" or getattr(edge, f"{end}_node") != self.id or port not in lost:
                continue
            if port in renamed and renamed[port] not in old:
                draft.replace_edge(edge, edge.model_copy(update={f"{end}_port": renamed[port]}))
            else:
                draft.edges.remove(edge)

    def typed_field(self, draft: Draft) -> Hashable | None:
        return _typed_field(self.id, draft.node(self.id), self.changes)


class Retype(Edit):
    """An edit that changes a node's type to another of the same shape.

    The node keeps the parameters that both types have.
    """

    op: Literal["retype"] = "retype"
    id: str
    type: str
    params: dict[str, Any] = Field(default_factory=dict)
    """Parameters to set in the same edit."""

    def apply(self, draft: Draft) -> None:
        old, new_type = draft.node(self.id), draft.node_type(self.type)
        if draft.shape(old.model_copy(update={"type": self.type})) != draft.shape(old):
            raise EditRefused(f"“{old.label}” can only become a node of the same shape.")
        known = new_type.params.model_fields
        params = {k: v for k, v in {**old.params, **self.params}.items() if k in known}
        draft.change(self.id, type=self.type, params=params)
        for edge in draft.edges:
            if edge.kind == "flow" and self.id in (edge.from_node, edge.to_node):
                rules.enforce(rules.why_not_ends(draft, edge))


class RenameNode(Edit):
    """An edit that changes a node's label. References by the old name follow; the id stays."""

    op: Literal["rename_node"] = "rename_node"
    id: str
    name: str

    def apply(self, draft: Draft) -> None:
        old, name = draft.node(self.id), self.name.strip()
        taken = draft.taken_names(but=self.id)
        if draft.names_are_unique:
            name = " ".join(name.split())
            if not name:
                raise EditRefused("A node needs a name.")
            if name in taken:
                raise EditRefused(f"Another node is already called “{name}”.")
        if old.type == FLOW_TYPE:
            follow_renamed_flow(draft, old, name)
        draft.change(self.id, name=name or None)
        if old.name and old.name != old.id and old.name not in taken:
            renamer = Renamer(
                {old.name: name if name and name not in taken else old.id}, draft.registry
            )
            draft.nodes = {id: renamer.node(node) for id, node in draft.nodes.items()}
            draft.edges = [renamer.edge(edge) for edge in draft.edges]

    def typed_field(self, draft: Draft) -> Hashable | None:
        return self.op, self.id


class UpdateEdge(Edit):
    """An edit that replaces fields of an edge, such as its name or condition."""

    op: Literal["update_edge"] = "update_edge"
    key: str
    changes: dict[str, Any]

    def apply(self, draft: Draft) -> None:
        old = draft.edge(self.key)
        new = _changed(old, self.changes, _EDGE_FIELDS)
        if new.default and not old.default:
            for other in [e for e in draft.edges if e.default and e.from_node == new.from_node]:
                draft.replace_edge(other, other.model_copy(update={"default": False}))
        draft.replace_edge(old, new)

    def typed_field(self, draft: Draft) -> Hashable | None:
        return _typed_field(self.key, draft.edge(self.key), self.changes)


class UpdateFlow(Edit):
    """An edit that replaces settings of the whole workflow."""

    op: Literal["update_flow"] = "update_flow"
    changes: dict[str, Any]

    def apply(self, draft: Draft) -> None:
        draft.flow = _changed(draft.flow, self.changes, _FLOW_FIELDS)

    def typed_field(self, draft: Draft) -> Hashable | None:
        return _typed_field(None, draft.flow, self.changes)


def _changed(model: M, changes: dict[str, Any], allowed: Sequence[str]) -> M:
    for name in changes:
        if name not in allowed:
            raise EditRefused(f"{name!r} cannot be set here. These can: {', '.join(allowed)}.")
    try:
        checked = type(model).model_validate({**dict(model), **changes})
    except ValidationError as error:
        first = error.errors()[0]
        raise EditRefused(f"{first['loc'][0]}: {first['msg']}.") from None
    # Dumping copies the values, so a form that goes on changing its own cannot alter history.
    return model.model_copy(update=checked.model_dump(include=set(changes)))


def _typed_field(owner: str | None, model: Model, changes: dict[str, Any]) -> Hashable | None:
    before = {name: getattr(model, name, None) for name in changes}
    differences = list(_differences(before, changes, ()))
    if len(differences) != 1:
        return None
    path, old, new = differences[0]
    typed = not any(isinstance(value, bool | list | dict) for value in (old, new))
    return (type(model), owner, path) if typed else None


def _differences(
    old: Any, new: Any, path: tuple[str | int, ...]
) -> Iterator[tuple[tuple[str | int, ...], Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() | new.keys():
            yield from _differences(old.get(key), new.get(key), (*path, key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(pair[0], pair[1], (*path, index))
    elif old != new:
        yield path, old, new
