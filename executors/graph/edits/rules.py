"""The rules for wiring and nesting. Each gives the reason why an edit is refused, or None."""

from __future__ import annotations

from typing import Literal

from executors.graph.document import Edge, Node
from executors.graph.edits.draft import Draft, EditRefused
from executors.graph.lazy_networkx import nx

_DATA = ("data_object", "data_store")
_ACTIVITIES = ("task", "subprocess")


def enforce(reason: str | None) -> None:
    if reason:
        raise EditRefused(reason)


def edge_kind(
    draft: Draft, source: Node, target: Node
) -> Literal["flow", "message", "association", "data"]:
    """What a wire between these two means. Only BPMN has more than one answer."""
    shapes = {draft.shape(source), draft.shape(target)}
    if "annotation" in shapes or _compensates(source):
        return "association"
    if shapes.intersection(_DATA):
        return "data"
    if "pool" in shapes or _pool(draft, source) != _pool(draft, target):
        return "message"
    return "flow"


def why_not_wire(draft: Draft, edge: Edge) -> str | None:
    source, target = draft.node(edge.from_node), draft.node(edge.to_node)
    if any(_ends(other) == _ends(edge) for other in draft.edges):
        return f"“{source.label}” is already wired to “{target.label}”."
    if edge.kind != "flow":
        return _why_not_link(draft, edge, source, target)
    if reason := why_not_ends(draft, edge):
        return reason
    if draft.flow.dialect == "mwl" and any(_ends(e)[:2] == _ends(edge)[:2] for e in draft.edges):
        return f"That port of “{source.label}” has a next step. Move its wire, or use a Match."
    if crosses(draft, edge):
        return (
            "A wire cannot cross the border of a container. "
            "Wire the container itself, or move both nodes to the same side."
        )
    return _why_a_cycle(draft, edge) if draft.flow.routing == "topological" else None


def why_not_ends(draft: Draft, edge: Edge) -> str | None:
    """Whether a flow may leave its source and enter its target by the ports that it names."""
    source, target = draft.node(edge.from_node), draft.node(edge.to_node)
    if not (outputs := draft.outputs(source)) or source.type == "end_event":
        return f"“{source.label}” has no output."
    if not (inputs := draft.inputs(target)) or target.attached_to or target.type == "start_event":
        return f"“{target.label}” takes no input."
    if source.params.get("triggered_by_event") or target.params.get("triggered_by_event"):
        return "An event sub-process has no sequence flows: its start event begins it."
    if edge.from_port not in outputs:
        return f"“{source.label}” has no output called “{edge.from_port}”."
    target_type = draft.type_of(target)
    if edge.to_port not in inputs and not (target_type and target_type.any_input):
        return f"“{target.label}” has no input called “{edge.to_port}”."
    return None


def crosses(draft: Draft, edge: Edge) -> bool:
    source, target = draft.nodes.get(edge.from_node), draft.nodes.get(edge.to_node)
    return bool(edge.kind == "flow" and source and target and source.parent != target.parent)


def why_not_inside(draft: Draft, node: Node, parent: str | None) -> str | None:
    if parent is None:
        return None
    container = draft.node(parent)
    container_type = draft.type_of(container)
    if not (container_type and container_type.container):
        return f"“{container.label}” cannot hold other nodes."
    if draft.shape(container) == "lane" and draft.shape(node) != "lane":
        return "A lane holds only lanes. Put the node in the lane's pool."
    if any(outer.id == node.id for outer in draft.lineage(parent)):
        return f"“{node.label}” cannot go inside itself."
    if draft.shape(node) == "pool":
        return "A pool cannot go inside anything else."
    return None


def why_not_attach(draft: Draft, node: Node, host: Node) -> str | None:
    if draft.shape(node) != "event":
        return "Only an event can sit on a border."
    if draft.shape(host) not in (*_ACTIVITIES, "event") or host.attached_to or host.id == node.id:
        return "A boundary event sits on a task or a sub-process."
    return None


def _why_not_link(draft: Draft, edge: Edge, source: Node, target: Node) -> str | None:
    shapes = (draft.shape(source), draft.shape(target))
    if source.id == target.id:
        return "Only a sequence flow can lead back to where it starts."
    if edge.kind == "data" and not any(shape in (*_ACTIVITIES, "event") for shape in shapes):
        return "Data is read or written by a task, a sub-process or an event."
    if edge.kind == "message":
        if _pool(draft, source) == _pool(draft, target):
            return "A message flow must lead to another pool."
        if not all(shape in (*_ACTIVITIES, "event", "pool") for shape in shapes):
            return "Only messages pass between pools, and only tasks, events and pools send them."
    return None


def _why_a_cycle(draft: Draft, edge: Edge) -> str | None:
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_edges_from((e.from_node, e.to_node) for e in [*draft.edges, edge] if e.kind == "flow")
    try:
        path = nx.shortest_path(graph, edge.to_node, edge.from_node)
    except nx.NetworkXNoPath:
        return None
    labels = [draft.nodes[id].label if id in draft.nodes else id for id in [*path, edge.to_node]]
    if len(labels) > 6:
        labels[3:-2] = ["…"]
    return f"That would make a cycle: {' → '.join(labels)}. To repeat work, use For each."


def _compensates(node: Node) -> bool:
    """Whether this is a compensation boundary, which leads to its handler by an association."""
    match node.params.get("triggers"):
        case [{"kind": "compensation"}]:
            return node.attached_to is not None
    return False


def _ends(edge: Edge) -> tuple[str, str, str, str]:
    return edge.from_node, edge.from_port, edge.to_node, edge.to_port


def _pool(draft: Draft, node: Node) -> str | None:
    return next((n.id for n in draft.lineage(node.id) if draft.shape(n) == "pool"), None)
