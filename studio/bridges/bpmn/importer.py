"""Imports a BPMN file as a flow."""

from __future__ import annotations

from executors.graph.document import Flow, Layout
from executors.graph.layout import lay_out
from executors.graph.problems import FlowError, Problem
from executors.nodes import builtin_types
from studio.bridges.bpmn.definitions import Definitions
from studio.bridges.bpmn.diagram_reader import Diagrams
from studio.bridges.bpmn.id_repair import repair_ids
from studio.bridges.bpmn.model_reader import ModelReader
from studio.bridges.bpmn.overrides import SOURCE, overridden
from studio.bridges.bpmn.xml_parser import parse_bytes, serialise


def import_bpmn(data: bytes, file: str) -> tuple[Flow, list[Problem]]:
    """The flow, and warnings about the file. Only what is no BPMN at all raises `FlowError`."""
    problems: list[Problem] = []
    try:
        document = Definitions(parse_bytes(data, problems))
    except FlowError as error:
        raise FlowError(error.problems, file) from None
    repair_ids(document, problems)
    reader = ModelReader(document)
    flow = drawn_flow(reader, Diagrams(reader), problems)
    if flow.dialect == "bpmn":
        layout = lay_out(flow, builtin_types(), lanes=reader.lanes)
        source = {**flow.source, SOURCE: serialise(document.root).split("\n")}
        flow = flow.model_copy(update={"layout": layout, "source": source})
    return flow, problems + reader.problems


def drawn_flow(reader: ModelReader, diagrams: Diagrams, problems: list[Problem]) -> Flow:
    """All that the tree says, our own extension and its diagrams included."""
    document, flow = reader.document, reader.flow()
    if reader.head is not None:
        flow = overridden(document, reader.head, flow, problems)
    nodes = [overridden(document, reader.elements[n.id], n, problems) for n in flow.nodes]
    edges = [overridden(document, element, edge, problems) for edge, element in reader.edges]
    routes = zip(edges, diagrams.routes(), strict=True)
    layout = Layout(
        nodes=diagrams.placements(), edges={edge.key: route for edge, route in routes if route}
    )
    return flow.model_copy(update={"nodes": nodes, "edges": edges, "layout": layout})
