"""Exports a flow as a BPMN file.

An imported flow keeps its file. Export reads that again and changes only what differs from the
flow, so everything that the studio does not understand stays where it was. Any other flow starts
from an empty file.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Final

from executors.graph.document import Edge, Flow
from executors.graph.layout import lay_out
from executors.graph.layout.geometry import children_by_parent
from executors.graph.node_types import Registry
from executors.graph.problems import FlowError, Problem
from executors.nodes.bpmn.params import FLOW_NODES
from studio.bridges.bpmn.cleanup import put_in_order, remove_orphans, values_of
from studio.bridges.bpmn.definitions import Definitions
from studio.bridges.bpmn.diagram_reader import Diagrams
from studio.bridges.bpmn.diagram_writer import DiagramWriter
from studio.bridges.bpmn.edge_writer import EdgeWriter
from studio.bridges.bpmn.id_repair import repair_ids
from studio.bridges.bpmn.importer import drawn_flow
from studio.bridges.bpmn.lane_writer import write_lanes
from studio.bridges.bpmn.model_reader import ModelReader
from studio.bridges.bpmn.node_writer import NodeWriter
from studio.bridges.bpmn.overrides import SOURCE, override
from studio.bridges.bpmn.vocabulary import PREFIXES, Element
from studio.bridges.bpmn.xml_parser import parse_text, serialise

_BLANK: Final = (
    f'<bpmn:definitions xmlns:bpmn="{PREFIXES["bpmn"]}" targetNamespace="urn:node-studio:flows"'
    ' exporter="Node Studio"/>'
)


def export_bpmn(flow: Flow, registry: Registry) -> bytes:
    """The flow as BPMN XML. Raises `FlowError` only if its nodes and edges do not fit together."""
    if problems := list(_structural_problems(flow)):
        raise FlowError(problems)
    document = _original(flow)
    ids, objects = values_of(document, "id"), values_of(document, "dataObjectRef")
    reader = ModelReader(document)
    diagrams = Diagrams(reader)
    before = drawn_flow(reader, diagrams, [])
    source = {name: value for name, value in flow.source.items() if name != SOURCE}
    layout = lay_out(flow, registry, lanes=reader.lanes)
    flow = flow.model_copy(update={"layout": layout, "source": source})

    nodes = NodeWriter(reader, before, flow, registry)
    nodes.write()
    edges = EdgeWriter(reader, before, nodes)
    edges.write()
    write_lanes(nodes, reader.lanes, before, registry)
    head = nodes.write_head()
    DiagramWriter(diagrams, before, nodes, registry).write(head, edges.written)
    nodes.remove_deleted()
    remove_orphans(document, ids, objects)
    runs = (node.id for node in flow.nodes if nodes.views[node.id].type in FLOW_NODES)
    put_in_order(document, (nodes.elements[node_id] for node_id in runs))
    put_in_order(document, (element for edge, element in edges.written if edge.kind == "flow"))
    _write_overrides(Definitions(document.root), flow, edges.written)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{serialise(document.root)}\n'.encode()


def _structural_problems(flow: Flow) -> Iterator[Problem]:
    counts = Counter(node.id for node in flow.nodes)
    reachable = {node.id for nodes in children_by_parent(flow.nodes).values() for node in nodes}
    for node in flow.nodes:
        if counts[node.id] > 1:
            yield Problem("several nodes have this id; give each its own", node.id)
        elif node.id not in reachable or (node.parent is not None and node.parent not in counts):
            yield Problem("its parent does not exist or is inside it; correct it", node.id)
        elif node.attached_to is not None and node.attached_to not in counts:
            yield Problem("its host does not exist; attach it again", node.id)
    lines = {edge.key for edge in flow.edges if edge.kind != "association"}
    for edge in flow.edges:
        for end in (edge.from_node, edge.to_node):
            if end not in counts and not (edge.kind == "association" and end in lines):
                yield Problem(
                    f"there is no node {end!r}; correct or remove the wire", edge=edge.key
                )


def _original(flow: Flow) -> Definitions:
    lines = flow.source.get(SOURCE, [_BLANK])
    try:
        document = Definitions(parse_text("\n".join(lines), []))
    except (FlowError, TypeError):
        message = f'the BPMN kept in "source" is damaged; restore it, or delete its {SOURCE!r} key'
        raise FlowError([Problem(message)]) from None
    repair_ids(document, [])
    return document


def _write_overrides(document: Definitions, flow: Flow, edges: list[tuple[Edge, Element]]) -> None:
    reader = ModelReader(document)
    exact = flow.dialect != "bpmn"
    if reader.head is not None:
        override(document, reader.head, reader.flow(), flow, exact=exact)
    for node in flow.nodes:
        if node.id in reader.nodes:
            override(document, reader.elements[node.id], reader.nodes[node.id], node, exact=exact)
    read = {element: edge for edge, element in reader.edges}
    for edge, element in edges:
        if element in read:
            override(document, element, read[element], edge, exact=exact)
