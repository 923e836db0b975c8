"""Updates a BPMN document to match a flow's edges. What was not edited is not touched."""

from __future__ import annotations

from collections import defaultdict
from typing import Final

from executors.graph.document import Edge, Flow
from executors.nodes.bpmn.params import ACTIVITIES, FLOW_NODES
from studio.bridges.bpmn.bindings import write_all
from studio.bridges.bpmn.definitions import text_of
from studio.bridges.bpmn.mappings import PLACEHOLDER
from studio.bridges.bpmn.model_reader import CONDITION, NAME, ModelReader
from studio.bridges.bpmn.node_writer import NodeWriter, write_notes
from studio.bridges.bpmn.vocabulary import EDGE_KINDS, Element, local

_DATA: Final = ("data_object", "data_store")
_READERS: Final = ACTIVITIES | {"throw_event", "end_event"}
_WRITERS: Final = ACTIVITIES | {"start_event", "catch_event", "boundary_event"}
_HAVE_DEFAULTS: Final = ACTIVITIES | {"exclusive_gateway", "inclusive_gateway", "complex_gateway"}


class EdgeWriter:
    """The writer of a flow's edges into a BPMN document."""

    def __init__(self, reader: ModelReader, before: Flow, nodes: NodeWriter) -> None:
        self._document = document = reader.document
        self._nodes = nodes
        self._parents = {node.id: node.parent for node in nodes.flow.nodes}
        self._old_parents = {node.id: node.parent for node in before.nodes}
        self._spare: defaultdict[str, list[tuple[Edge, Element]]] = defaultdict(list)
        for edge, (_, element) in zip(before.edges, reader.edges, strict=True):
            self._spare[edge.key].append((edge, element))
        self._ends = dict(nodes.elements)
        # Half a list would mislead tools that trust them.
        self._lists = not before.edges or document.root.find(".//{*}incoming") is not None
        self.written: list[tuple[Edge, Element]] = []

    def write(self) -> None:
        edges = self._nodes.flow.edges
        # An association may end on another edge, which must be there first.
        order = sorted(range(len(edges)), key=lambda index: edges[index].kind == "association")
        elements = {index: self._write(edges[index]) for index in order}
        self.written = [(edge, elements[index]) for index, edge in enumerate(edges)]
        for pairs in self._spare.values():
            for _, element in pairs:
                self._document.remove(element)

    def _type(self, node_id: str) -> str | None:
        view = self._nodes.views.get(node_id)
        return view and view.type

    def _tag(self, edge: Edge) -> str:
        source, target = self._type(edge.from_node), self._type(edge.to_node)
        if edge.kind == "data" and source in _DATA and target in _READERS:
            return "dataInputAssociation"
        if edge.kind == "data" and source in _WRITERS and target in _DATA:
            return "dataOutputAssociation"
        return {"flow": "sequenceFlow", "message": "messageFlow"}.get(edge.kind, "association")

    def _write(self, edge: Edge) -> Element:
        document = self._document
        old, element = self._spare[edge.key].pop(0) if self._spare[edge.key] else (None, None)
        rewired = old is None or (old.from_node, old.to_node) != (edge.from_node, edge.to_node)
        if old is not None and element is not None:
            lost = document.root not in element.iterancestors()
            if lost or old.kind != edge.kind or (rewired and edge.kind == "data"):
                self._unlist(old, element)
                document.remove(element)
                old = element = None
        if element is None:
            element = document.add(self._home(edge), self._tag(edge))
            document.set_key(element, edge.id or "")
            self._connect(edge, element)
        elif old is not None and (rewired or self._has_moved(edge)):
            self._unlist(old, element)
            if edge.kind != "data":
                document.insert(self._home(edge), element)
                self._connect(edge, element)
        self._ends.setdefault(edge.key, element)
        self._describe(edge, old, element)
        return element

    def _has_moved(self, edge: Edge) -> bool:
        ends = (edge.from_node, edge.to_node)
        return any(self._parents.get(end) != self._old_parents.get(end) for end in ends)

    def _home(self, edge: Edge) -> Element:
        tag = self._tag(edge)
        if tag == "messageFlow":
            return self._nodes.collaboration()
        if EDGE_KINDS[tag] == "data":
            return self._ends[edge.to_node if tag == "dataInputAssociation" else edge.from_node]
        parent = self._parents.get(edge.from_node, self._parents.get(edge.to_node))
        return self._nodes.holder(parent, artifact=tag == "association")

    def _connect(self, edge: Edge, element: Element) -> None:
        document = self._document
        source, target = self._ends[edge.from_node], self._ends[edge.to_node]
        if local(element) == "dataInputAssociation":
            document.add(element, "sourceRef").text = source.get("id")
            document.add(element, "targetRef").text = self._placeholder(target)
        elif local(element) == "dataOutputAssociation":
            document.add(element, "targetRef").text = target.get("id")
        else:
            element.set("sourceRef", source.get("id", ""))
            element.set("targetRef", target.get("id", ""))
        for side, end in (("outgoing", edge.from_node), ("incoming", edge.to_node)):
            if self._lists and edge.kind == "flow" and self._type(end) in FLOW_NODES:
                document.add(self._ends[end], side).text = element.get("id")

    def _placeholder(self, node: Element) -> str:
        for held in self._document.children(node, "property"):
            if held.get("name") == PLACEHOLDER and (identifier := held.get("id")):
                return identifier
        made = self._document.add(node, "property", name=PLACEHOLDER)
        return self._document.identify(made, "Property")

    def _unlist(self, old: Edge, element: Element) -> None:
        for end in filter(self._ends.__contains__, (old.from_node, old.to_node)):
            node = self._ends[end]
            for entry in list(self._document.children(node, "incoming", "outgoing")):
                if self._document.find(text_of(entry), EDGE_KINDS) is element:
                    self._document.remove(entry)
            if node.get("default") == element.get("id"):
                del node.attrib["default"]

    def _describe(self, edge: Edge, old: Edge | None, element: Element) -> None:
        document = self._document
        if (old.notes if old else None) != edge.notes:
            write_notes(document, element, edge.notes)
        if edge.kind in ("flow", "message") and (old.name if old else None) != edge.name:
            NAME.write(document, element, edge.name)
        if edge.kind != "flow":
            return
        if old is None or (old.condition, old.language) != (edge.condition, edge.language):
            condition = {"condition": edge.condition, "language": edge.language}
            write_all(document, element, CONDITION, condition if edge.condition else {})
        source = self._ends[edge.from_node]
        is_default = document.find(source.get("default"), EDGE_KINDS) is element
        if is_default and not edge.default:
            del source.attrib["default"]
        elif edge.default and not is_default and self._type(edge.from_node) in _HAVE_DEFAULTS:
            source.set("default", element.get("id", ""))
