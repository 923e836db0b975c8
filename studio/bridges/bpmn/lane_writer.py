"""Lists nodes in the lanes that they lie on."""

from __future__ import annotations

from executors.graph.document import Flow
from executors.graph.layout.geometry import lanes_by_position, on_canvas
from executors.graph.node_types import Registry
from executors.nodes.bpmn.params import FLOW_NODES
from studio.bridges.bpmn.bindings import create
from studio.bridges.bpmn.node_writer import NodeWriter


def write_lanes(
    nodes: NodeWriter, listed: dict[str, str], before: Flow, registry: Registry
) -> None:
    """Update the lanes' lists of nodes.

    Where a file's lists and its drawing disagree, they are left so until the node is moved.
    """
    document = nodes.document
    now, was = (
        lanes_by_position(f, registry, on_canvas(f, registry)) for f in (nodes.flow, before)
    )
    moved = [n for n in nodes.flow.nodes if now.get(n.id) != was.get(n.id)]
    moved = [n for n in moved if now.get(n.id) != listed.get(n.id)]
    ids = {nodes.elements[node.id].get("id") for node in moved}
    for reference in list(document.root.iter("{*}flowNodeRef")):
        if (reference.text or "").strip() in ids:
            document.remove(reference)
    lanes = [node for node in moved if nodes.views[node.id].type == "lane"]
    # All come out first, in case an outer and an inner lane have changed places.
    for node in lanes:
        document.insert(nodes.home(node), nodes.elements[node.id])
    for node in moved:
        element, lane = nodes.elements[node.id], now.get(node.id)
        if lane is not None and node in lanes:
            document.insert(create(document, nodes.elements[lane], "childLaneSet"), element)
        while lane is not None and nodes.views[node.id].type in FLOW_NODES:
            document.add(nodes.elements[lane], "flowNodeRef").text = element.get("id")
            lane = now.get(lane)
