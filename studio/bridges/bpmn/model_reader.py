"""Reads the nodes and edges of a BPMN tree, and remembers which element each came from."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final

from lxml import etree

from executors.graph.document import Edge, Flow, Node
from executors.graph.problems import Problem
from executors.nodes.bpmn.params import ACTIVITIES, FLOW_NODES
from studio.bridges.bpmn.bindings import Binding, Flag, Verbatim, elements, read_all
from studio.bridges.bpmn.coordinates import bounds
from studio.bridges.bpmn.definitions import Definitions, key, text_of
from studio.bridges.bpmn.loops import read_loop
from studio.bridges.bpmn.mappings import ends
from studio.bridges.bpmn.parameters import read_parameters
from studio.bridges.bpmn.vocabulary import (
    BARE_DATA,
    EDGE_KINDS,
    SUB_PROCESSES,
    TYPES,
    Element,
    local,
)

NAME: Final = Verbatim("@name")
EXECUTABLE: Final = Flag("@isExecutable", default=True)
CONDITION: Final[dict[str, Binding]] = {
    "condition": Binding("conditionExpression"),
    "language": Binding("conditionExpression/@language"),
}
_CONTENTS: Final = TYPES.keys() - BARE_DATA.keys()
_NAME_HOLDERS: Final = ("dataObjectRef", "dataStoreRef", "processRef")


def read_notes(document: Definitions, element: Element) -> str | None:
    texts = (text_of(child).strip() for child in document.children(element, "documentation"))
    return "\n\n".join(filter(None, texts)) or None


class ModelReader:
    """The reader of a BPMN document's nodes and edges, vendors' extensions included.

    It leaves coordinates to `Diagrams`.
    """

    def __init__(self, document: Definitions) -> None:
        self.document = document
        self.problems: list[Problem] = []
        self.nodes: dict[str, Node] = {}
        self.elements: dict[str, Element] = {}
        self.owners: dict[Element, str] = {}
        """The reverse of `elements`. A process belongs to its pool."""
        self.edges: list[tuple[Edge, Element]] = []
        self.processes: dict[str | None, Element] = {}
        """By pool; None is the top level."""
        self.lanes: dict[str, str] = {}
        """The innermost lane that lists each node or holds each lane."""
        root = document.root
        self._drawn: dict[Element, set[Element]] = {}
        """The planes that show each element."""
        for plane in root.iter("{*}BPMNPlane"):
            for shape in plane.iter("{*}BPMNShape"):
                element = self._subject(shape.get("bpmnElement"))
                if element is not None and bounds(shape) is not None:
                    self._drawn.setdefault(element, set()).add(plane)
        self._wired = {
            document.find(flow.get(end))
            for flow in root.iter("{*}sequenceFlow")
            for end in ("sourceRef", "targetRef")
        }
        self._read_nodes()
        self._attach_boundaries()
        self._read_edges()

    @property
    def head(self) -> Element | None:
        """The element that stands for the flow as a whole."""
        top = self.processes.get(None)
        return self.document.child(self.document.root, "collaboration") if top is None else top

    def flow(self) -> Flow:
        root = self.document.root
        head = root if self.head is None else self.head
        return Flow(
            id=key(head) or key(root) or "process",
            name=NAME.read(self.document, head) or NAME.read(self.document, root),
            description=read_notes(self.document, head),
            dialect="bpmn",
            routing="token",
            nodes=list(self.nodes.values()),
            edges=[edge for edge, _ in self.edges],
        )

    def node_at(self, reference: str | None) -> str | None:
        element = self._subject(reference)
        return None if element is None else self.owners.get(element)

    def _subject(self, reference: str | None) -> Element | None:
        """A node outranks anything else that shares its id."""
        node = self.document.find(reference, TYPES)
        return self.document.find(reference) if node is None else node

    def _read_nodes(self) -> None:
        document, root = self.document, self.document.root
        processes = list(document.children(root, "process", "choreography"))
        participants = elements(document, root, "collaboration/participant")
        filled = [p for p in processes if document.child(p, *_CONTENTS) is not None]
        pools: dict[Element, Element] = {}
        named = {p: document.find(p.get("processRef"), ("process",)) for p in participants}
        for participant, process in named.items():
            if process is not None and (
                process not in filled or self._frames(participant, process)
            ):
                pools.setdefault(process, participant)
        bare = [process for process in filled if process not in pools]
        top = next(iter(bare or ([] if participants else processes)), None)
        if top is not None:
            self.processes[None] = top
            self._read_container(top, None)
        held = {participant: process for process, participant in pools.items()}
        for participant in participants:
            if participant in self._drawn or not self._drawn or held.get(participant) in filled:
                self._read_pool(participant, held.get(participant))
        for process in bare[1:]:
            self._read_pool(process, process)
        for collaboration in document.children(root, "collaboration"):
            self._read_container(collaboration, None)
        for store in document.children(root, "dataStore"):
            if store in self._drawn:
                self._add(store, "data_store", None)

    def _frames(self, participant: Element, process: Element) -> bool:
        """Whether the process is drawn in the pool.

        Some tools give a process with no pool an invisible one, and a pool may be a black box
        whose process is drawn elsewhere.
        """
        own = self._drawn.get(participant, set())
        inside = {plane for child in process for plane in self._drawn.get(child, ())}
        return not own.isdisjoint(inside) or not (own or inside)

    def _read_pool(self, element: Element, process: Element | None) -> None:
        params: dict[str, Any] = {}
        if process is not None:
            params["process"] = key(process)
            params |= read_all(self.document, process, {"executable": EXECUTABLE})
        pool = self._add(element, "pool", None, params)
        if pool is not None and process is not None:
            self.processes[pool] = process
            self.owners[process] = pool
            self._read_container(process, pool)

    def _read_container(self, container: Element, parent: str | None) -> None:
        """What has no effect on a run and is left out of the diagram stays in the file alone."""
        document = self.document
        is_drawn = any(child in self._drawn for child in container)
        lanes = list(self._read_lanes(container, parent, is_drawn))
        if local(container) == "process":
            for data in elements(
                document, container, "ioSpecification/dataInput", "ioSpecification/dataOutput"
            ):
                if data in self._drawn:
                    self._add(data, "data_object", parent)
        for child in container.iterchildren(etree.Element):
            kind = document.kind(child)
            node_type = TYPES.get(kind)
            if node_type is None and child in self._wired and kind not in EDGE_KINDS:
                node_type = "unknown"
            if node_type in (None, "pool", "lane"):
                continue
            hidden = kind in BARE_DATA or (is_drawn and node_type not in (*FLOW_NODES, "unknown"))
            if child in self._drawn or not hidden:
                added = self._add(child, node_type, parent)
                if added is not None and node_type in SUB_PROCESSES:
                    self._read_container(child, added)
        for lane in lanes:
            for reference in document.children(self.elements[lane], "flowNodeRef"):
                if (member := self.node_at(text_of(reference))) is not None:
                    self.lanes[member] = lane

    def _read_lanes(self, container: Element, parent: str | None, is_drawn: bool) -> Iterator[str]:
        outermost = elements(self.document, container, "laneSet/lane")
        pending: list[tuple[Element, str | None]] = [(lane, None) for lane in outermost]
        for lane, holder in pending:
            if (lane in self._drawn or not is_drawn) and (added := self._add(lane, "lane", parent)):
                if holder is not None:
                    self.lanes[added] = holder
                holder = added
                yield added
            inner = elements(self.document, lane, "childLaneSet/lane", "laneSet/lane")
            pending += [(child, holder) for child in inner]

    def _add(
        self,
        element: Element,
        node_type: str,
        parent: str | None,
        params: dict[str, Any] | None = None,
    ) -> str | None:
        document, node_id = self.document, key(element)
        if not node_id or node_id in self.nodes:
            return None
        self.nodes[node_id] = Node(
            id=node_id,
            type=node_type,
            name=self._name(element),
            parent=parent,
            params=read_parameters(document, element, node_type) if params is None else params,
            loop=read_loop(document, element) if node_type in ACTIVITIES else None,
            notes=read_notes(document, element),
        )
        self.elements[node_id] = element
        self.owners[element] = node_id
        return node_id

    def _name(self, element: Element) -> str | None:
        document = self.document
        if (category := document.find(element.get("categoryValueRef"))) is not None:
            return category.get("value") or None
        holders = (document.find(element.get(name)) for name in _NAME_HOLDERS if element.get(name))
        names = (NAME.read(document, e) for e in (element, *holders) if e is not None)
        return next(filter(None, names), None)

    def _attach_boundaries(self) -> None:
        for node in list(self.nodes.values()):
            if node.type == "boundary_event":
                host = self.node_at(self.elements[node.id].get("attachedToRef"))
                if host is not None and self.nodes[host].type != "boundary_event":
                    update = {"attached_to": host, "parent": self.nodes[host].parent}
                    self.nodes[node.id] = node.model_copy(update=update)

    def _read_edges(self) -> None:
        document = self.document
        listed = {
            (local(entry), document.find(text_of(entry), EDGE_KINDS)): node_id
            for node_id, element in self.elements.items()
            for entry in document.children(element, "incoming", "outgoing")
        }
        for element in document.root.iter(*(f"{{*}}{tag}" for tag in EDGE_KINDS)):
            kind = EDGE_KINDS.get(document.kind(element))
            if kind == "data":
                source, target = self._data_ends(element)
            elif kind is not None:
                source = self._end(element, "sourceRef") or listed.get(("outgoing", element))
                target = self._end(element, "targetRef") or listed.get(("incoming", element))
            else:
                continue
            if source is not None and target is not None:
                self._add_edge(element, kind, source, target)
            elif kind in ("flow", "message"):
                message = f"the {local(element)} {key(element)!r} lacks an end, so it is not drawn"
                line = element.sourceline
                self.problems.append(Problem(message, source or target, None, line, "warning"))

    def _end(self, element: Element, attribute: str) -> str | None:
        reference = element.get(attribute) or Binding(attribute).read(self.document, element)
        if (node := self.node_at(reference)) is not None or local(element) != "association":
            return node
        edge = self.document.find(reference, ("sequenceFlow", "messageFlow"))
        return None if edge is None else key(edge) or None

    def _data_ends(self, association: Element) -> tuple[str | None, str | None]:
        inward = local(association) == "dataInputAssociation"
        far = ends(self.document, association, "sourceRef" if inward else "targetRef")
        data = next((self.owners[end] for end in far if end in self.owners), None)
        owner = next((self.owners.get(parent) for parent in association.iterancestors()), None)
        return (data, owner) if inward else (owner, data)

    def _add_edge(self, element: Element, kind: str, source: str, target: str) -> None:
        document = self.document
        fields = read_all(document, element, {"name": NAME, **CONDITION})
        if "condition" not in fields:
            fields.pop("language", None)
        if kind == "flow":
            default = document.find(self.elements[source].get("default"), EDGE_KINDS)
            fields["default"] = default is element
        fields |= {"from": source, "to": target, "notes": read_notes(document, element)}
        edge = Edge.model_validate({"id": key(element) or None, "kind": kind, **fields})
        self.edges.append((edge, element))
