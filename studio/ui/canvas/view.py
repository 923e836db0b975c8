"""The view model of a workflow for the browser: enough to draw it, and no parameters."""

from __future__ import annotations

from functools import cache
from typing import Any, TypeAlias

from pydantic import BaseModel

from executors.graph.document import Edge, Flow, Layout, Node, Placement
from executors.graph.edits import Document
from executors.graph.layout import lay_out
from executors.graph.node_types import NodeType, Registry
from studio.ui.canvas import bpmn_notation

Json: TypeAlias = dict[str, Any]

_SUMMARY_LENGTH = 120
_NOTES_LENGTH = 500
_MOST_FOR_BROWSER = 200
"""ELK, in the browser, untangles cards best, but takes seconds over a thousand."""
_CATEGORY_RANKS = {"Events": -2, "Code": -1, "Notes": 1}
"""The palette has the registry's order, but for what is wanted most and least."""


class View:
    """The server's record of what one canvas was sent, so that a patch holds only what differs."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._nodes: dict[str, object] = {}
        self._edges: dict[str, object] = {}
        self._dialect: str | None = None
        self._registry = document.registry

    def patch(self) -> Json:
        document, flow = self._document, self._document.flow
        _place_missing(document)
        if document.registry is not self._registry:
            self._registry, self._dialect = document.registry, None
            self._nodes = dict.fromkeys(self._nodes)
        nodes: dict[str, object] = {n.id: (n, document.placement(n.id)) for n in flow.nodes}
        edges: dict[str, object] = {e.key: (e, flow.layout.edges.get(e.key)) for e in flow.edges}
        patch: Json = {
            "nodes": [
                _node(node, document)
                for node in flow.nodes
                if nodes[node.id] != self._nodes.get(node.id)
            ],
            "edges": [_edge(e, flow) for e in flow.edges if edges[e.key] != self._edges.get(e.key)],
            "removedNodes": list(self._nodes.keys() - nodes.keys()),
            "removedEdges": list(self._edges.keys() - edges.keys()),
            "canUndo": document.can_undo,
            "canRedo": document.can_redo,
        }
        if flow.dialect != self._dialect:
            patch |= {"dialect": flow.dialect, "palette": _palette(flow, document.registry)}
        self._nodes, self._edges, self._dialect = nodes, edges, flow.dialect
        return patch


def _place_missing(document: Document) -> None:
    """Places the nodes that have no position, unless the browser will do it better."""
    flow = document.flow
    known = {node.id: at for node in flow.nodes if (at := document.placement(node.id))}
    missing = {node.id for node in flow.nodes} - known.keys()
    if missing and (known or flow.dialect == "bpmn" or len(missing) > _MOST_FOR_BROWSER):
        partly = flow.model_copy(update={"layout": Layout(nodes=known)})
        found = lay_out(partly, document.registry).nodes
        # Containers that a broken file puts inside each other get no place, but must be seen.
        document.assume({id: found.get(id) or Placement(x=0, y=0) for id in missing})


def text_field(node_type: NodeType | None) -> str | None:
    """The parameter that a note shows, and that is typed on the canvas itself."""
    if node_type is None or node_type.shape not in ("note", "annotation"):
        return None
    return _prose_field(node_type.params)


@cache
def _prose_field(params: type[BaseModel]) -> str | None:
    fields = params.model_json_schema().get("properties", {})
    return next((name for name, field in fields.items() if field.get("widget") == "prose"), None)


def _node(node: Node, document: Document) -> Json:
    node_type = document.registry.get(node.type) or _unknown(node.type)
    at = document.placement(node.id)
    return {
        **_appearance(node_type, node, document.flow),
        "id": node.id,
        "name": node.name,
        "parent": node.parent,
        "host": node.attached_to,
        "disabled": node.disabled,
        "notes": node.notes and node.notes[:_NOTES_LENGTH],
        "at": at and at.model_dump(exclude_defaults=True),
    }


def _appearance(node_type: NodeType, node: Node, flow: Flow) -> Json:
    field = text_field(node_type)
    return {
        "type": node_type.name,
        "title": node_type.title,
        "category": node_type.category,
        "icon": node_type.icon,
        "shape": node_type.shape,
        "container": node_type.container,
        "runs": node_type.behaviour is not None,
        "isControlFlow": node_type.is_control_flow,
        "inputs": list(dict.fromkeys(node_type.input_ports(node.params))),
        "outputs": list(dict.fromkeys(node_type.output_ports(node.params))),
        "anyInput": node_type.any_input,
        "loop": node.loop is not None,
        "summary": node_type.summary(node.params)[:_SUMMARY_LENGTH],
        "text": field and str(node.params.get(field) or ""),
        **(bpmn_notation.appearance(node_type, node) if flow.dialect == "bpmn" else {}),
    }


def _unknown(name: str) -> NodeType:
    return NodeType(
        name=name,
        title=name,
        description="",
        category="",
        icon="help_outline",
        any_input=True,
        summary=lambda _params: f"Unknown type “{name}”",
    )


def _edge(edge: Edge, flow: Flow) -> Json:
    route = flow.layout.edges.get(edge.key)
    return {
        "key": edge.key,
        "from": edge.from_node,
        "to": edge.to_node,
        "fromPort": edge.from_port,
        "toPort": edge.to_port,
        "kind": edge.kind,
        "name": edge.name,
        "condition": edge.condition and edge.condition[:_SUMMARY_LENGTH],
        "default": edge.default,
        "route": route and route.model_dump(exclude_none=True),
    }


def _palette(flow: Flow, registry: Registry) -> list[Json]:
    """The plain types first, so that the ready-made variants do not bury them."""
    offered = [node_type for node_type in registry.values() if flow.dialect in node_type.dialects]
    offered.sort(key=lambda node_type: _CATEGORY_RANKS.get(node_type.category, 0))
    plain = [_entry(node_type, {}, flow) for node_type in offered]
    variants = [
        {
            **_entry(node_type, params, flow),
            "title": title,
            "category": _variants_of(node_type),
            "description": about,
        }
        for node_type in offered
        for title, about, params in bpmn_notation.presets(node_type)
    ]
    return plain + variants


def _entry(node_type: NodeType, params: Json, flow: Flow) -> Json:
    node = Node(id=node_type.name, type=node_type.name, params=params)
    found_by = {"description": node_type.description, "keywords": node_type.keywords}
    return {**_appearance(node_type, node, flow), **found_by, "params": params}


def _variants_of(node_type: NodeType) -> str:
    return f"{node_type.title} events" if node_type.shape == "event" else node_type.category
