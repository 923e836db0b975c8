"""Updates a BPMN document to match a flow's nodes. What was not edited is not touched."""

from __future__ import annotations

from typing import Final

from executors.graph.document import Flow, Node
from executors.graph.layout.geometry import children_by_parent
from executors.graph.node_types import Registry
from executors.nodes.bpmn.params import ACTIVITIES, EVENTS, FLOW_NODES
from studio.bridges.bpmn.bindings import Binding, create, write_all
from studio.bridges.bpmn.definitions import Definitions, key
from studio.bridges.bpmn.loops import write_loop
from studio.bridges.bpmn.model_reader import EXECUTABLE, NAME, ModelReader
from studio.bridges.bpmn.parameters import write_parameters
from studio.bridges.bpmn.projection import View, view_of
from studio.bridges.bpmn.triggers import definitions_of
from studio.bridges.bpmn.vocabulary import (
    ARTIFACTS,
    EDGE_KINDS,
    LOOPS,
    ROLES,
    SUB_PROCESSES,
    TYPES,
    Element,
    local,
    namespace,
)
from studio.bridges.bpmn.xml_parser import writable

_OF_EVERY_NODE: Final = ("documentation", "extensionElements", "incoming", "outgoing")
_OF_ACTIVITIES: Final = (
    "ioSpecification", "property", "dataInputAssociation", "dataOutputAssociation", *ROLES, *LOOPS,
)  # fmt: skip
_FIXED: Final = ("participant", "process", "dataInput", "dataOutput", "dataStore")
_OF_CONTAINERS: Final = ("laneSet", *TYPES, *EDGE_KINDS)


def write_notes(document: Definitions, element: Element, notes: str | None) -> None:
    for other in list(document.children(element, "documentation"))[1:]:
        document.remove(other)
    Binding("documentation").write(document, element, notes)


def _holds(flow: Flow, parent: str | None) -> bool:
    return any(node.parent == parent and node.type in FLOW_NODES for node in flow.nodes)


class NodeWriter:
    """The writer of a flow's nodes into a BPMN document."""

    def __init__(self, reader: ModelReader, before: Flow, flow: Flow, registry: Registry) -> None:
        self.document = reader.document
        self.flow = flow
        self.views = {node.id: view_of(node, flow, registry) for node in flow.nodes}
        self.elements = {n: e for n, e in reader.elements.items() if n in self.views}
        self._reader = reader
        self._before = before
        self._old = {node.id: node for node in before.nodes}
        self._old_views = {node.id: view_of(node, before, registry) for node in before.nodes}
        self._processes = dict(reader.processes)
        self._children = children_by_parent(flow.nodes)

    def write(self) -> None:
        has_pools = any(view.type == "pool" for view in self.views.values())
        if not has_pools and self._reader.head is None:
            self.holder(None)
        for nodes in self._children.values():
            for node in nodes:
                self._write(node)
        for node in self.flow.nodes:
            old = self._old.get(node.id)
            if self.views[node.id].type == "boundary_event" and node.attached_to is not None:
                element = self.elements[node.id]
                if not (
                    old and old.attached_to == node.attached_to and element.get("attachedToRef")
                ):
                    element.set("attachedToRef", self.elements[node.attached_to].get("id", ""))

    def remove_deleted(self) -> None:
        for node_id, element in self._reader.elements.items():
            if node_id not in self.views:
                self.document.remove(element)
                if self._processes.get(node_id, element) is not element:
                    self.document.remove(self._processes[node_id])

    def write_head(self) -> Element:
        """Write the flow's own id, name and description, and give the element that has them."""
        flow, before = self.flow, self._before
        head = self._processes[None] if None in self._processes else self.collaboration()
        is_new = head is not self._reader.head
        if (is_new or flow.id != before.id) and key(head) != flow.id:
            self.document.set_key(head, flow.id)
        if is_new or flow.name != before.name:
            NAME.write(self.document, head, flow.name)
        if is_new or flow.description != before.description:
            write_notes(self.document, head, flow.description)
        return head

    def collaboration(self) -> Element:
        found = self.document.child(self.document.root, "collaboration")
        if found is None:
            found = self.document.add(self.document.root, "collaboration")
            self.document.identify(found, "Collaboration")
        return found

    def holder(self, parent: str | None, *, artifact: bool = False) -> Element:
        """The element whose children are the nodes with this parent."""
        view = self.views.get(parent or "")
        if parent is not None and view and view.type in SUB_PROCESSES:
            return self.elements[parent]
        pool = parent if view and view.type == "pool" else None
        if pool not in self._processes:
            if artifact and pool is None:
                return self.collaboration()
            # A pool that is drawn around the whole of a process takes that process over.
            is_vacant = all(self.views[node.id].type == "pool" for node in self._children[None])
            if is_vacant and None in self._processes:
                process = self._processes.pop(None)
            else:
                process = self.document.add(self.document.root, "process", isExecutable="true")
            self._processes[pool] = process
            if pool is None:
                self.document.set_key(process, self.flow.id)
            else:
                self._name_process(pool, process)
        return self._processes[pool]

    def _name_process(self, pool: str, process: Element) -> None:
        wanted = (self.views[pool].params or {}).get("process") or pool
        if key(process) != wanted:
            self.document.set_key(process, wanted)
        if self.elements[pool] is not process:
            self.elements[pool].set("processRef", process.get("id", ""))

    def _write(self, node: Node) -> None:
        document, view = self.document, self.views[node.id]
        old, was = self._old.get(node.id), self._old_views.get(node.id)
        element = self.elements.get(node.id)
        if element is not None and was is not None and was.tag != view.tag:
            if {was.type, view.type} <= FLOW_NODES:
                self._convert(element, view)
                was = None
            else:
                document.remove(element)
                element = None
        if element is None or (local(element) == "process" and self._needs_participant(node)):
            element = self.elements[node.id] = document.add(self.home(node), view.tag)
            document.set_key(element, node.id)
            old = was = None
        elif old is not None and old.parent != node.parent and local(element) not in _FIXED:
            document.insert(self.home(node), element)
        if old is None or old.name != node.name:
            self._write_name(element, node.name)
        if (old.notes if old else None) != node.notes:
            write_notes(document, element, node.notes)
        if view.params is not None and (was is None or was.params != view.params):
            self._write_parameters(node, element, view, was)
        if view.type in ACTIVITIES and (was is None or was.loop != view.loop):
            write_loop(document, element, view.loop)

    def _needs_participant(self, pool: Node) -> bool:
        """A process can do without one while another is the top level and no edge ends on it."""
        now, before = self.flow, self._before
        emptied = any(_holds(before, p) and not _holds(now, p) for p in (None, pool.id))
        edges = {edge.key for edge in now.edges if pool.id in (edge.from_node, edge.to_node)}
        return emptied or bool(edges - {edge.key for edge in before.edges})

    def home(self, node: Node) -> Element:
        view = self.views[node.id]
        if view.type == "pool":
            return self.collaboration()
        holder = self.holder(node.parent, artifact=view.tag in ARTIFACTS)
        return create(self.document, holder, "laneSet") if view.type == "lane" else holder

    def _convert(self, element: Element, view: View) -> None:
        """Change what kind of node an element is, dropping what the new kind cannot have."""
        document = self.document
        kept = [
            *_OF_EVERY_NODE,
            *(_OF_ACTIVITIES if view.type in ACTIVITIES else ()),
            *(_OF_CONTAINERS if view.type in SUB_PROCESSES else ()),
        ]
        triggers = [child for child, _ in definitions_of(document, element) if view.type in EVENTS]
        for child in list(element):
            if document.kind(child) and local(child) not in kept and child not in triggers:
                document.remove(child)
        for name in list(element.attrib):
            if not namespace(name) and name not in ("id", "name"):
                del element.attrib[name]
        element.tag = document.qualified("", view.tag)

    def _write_name(self, element: Element, name: str | None) -> None:
        document = self.document
        if local(element) == "group":
            element.attrib.pop("categoryValueRef", "")
            if name:
                category = document.add(document.root, "category")
                value = document.add(category, "categoryValue", value=writable(name))
                element.set("categoryValueRef", document.identify(value, "CategoryValue"))
        elif local(element) != "textAnnotation":
            NAME.write(document, element, name)

    def _write_parameters(self, node: Node, element: Element, view: View, was: View | None) -> None:
        params = view.params or {}
        if local(element) == "cancelEndEvent":
            element.tag = self.document.qualified("", view.tag)
        if view.type != "pool":
            write_parameters(self.document, element, view.type, params, was.params if was else None)
        elif params or node.id in self._processes:
            process = self.holder(node.id)
            self._name_process(node.id, process)
            write_all(self.document, process, {"executable": EXECUTABLE}, params)
