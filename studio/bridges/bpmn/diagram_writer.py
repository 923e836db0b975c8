"""Writes a flow's coordinates into the diagrams of a tree. What has not moved is not touched."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from executors.graph.document import Box, Edge, Flow, Node, Placement, Route
from executors.graph.layout.geometry import Point, Rect, children_by_parent, on_canvas, rounded
from executors.graph.layout.wires import elbow
from executors.graph.node_types import Registry
from studio.bridges.bpmn.coordinates import bounds
from studio.bridges.bpmn.diagram_reader import (
    AUTOMATIC,
    EXPANDED,
    FRAME,
    HORIZONTAL,
    OFFSET,
    Diagrams,
    Plane,
)
from studio.bridges.bpmn.node_writer import NodeWriter
from studio.bridges.bpmn.vocabulary import SUB_PROCESSES, Element, local

_TOLERANCE: Final = 0.01


def _same(first: Sequence[float] | None, second: Sequence[float]) -> bool:
    if first is None or len(first) != len(second):
        return False
    return all(abs(a - b) < _TOLERANCE for a, b in zip(first, second, strict=True))


def _words(values: Sequence[float]) -> list[str]:
    return [str(rounded(value)) for value in values]


class DiagramWriter:
    """The writer of a flow's layout into the diagrams of a BPMN document."""

    def __init__(
        self, diagrams: Diagrams, before: Flow, nodes: NodeWriter, registry: Registry
    ) -> None:
        self._document = nodes.document
        self._diagrams = diagrams
        self._before = before
        self._nodes = nodes
        self._layout = nodes.flow.layout
        self._rects = on_canvas(nodes.flow, registry)
        self._planes = list(diagrams.planes)
        self._homes: dict[str, Plane] = {}
        self._insides = {plane.anchor: plane for plane in reversed(self._planes) if plane.anchor}
        self._moved = False

    def write(self, head: Element, edges: list[tuple[Edge, Element]]) -> None:
        main = self._main_plane(head)
        old_parents = {node.id: node.parent for node in self._before.nodes}
        for parent, children in children_by_parent(self._nodes.flow.nodes).items():
            settled = parent is None or self._is_settled(parent)
            kept = {
                node.id: self._diagrams.homes[node.id]
                for node in children
                if settled and node.id in self._diagrams.homes and old_parents[node.id] == parent
            }
            for node in children:
                if local(self._nodes.elements[node.id]) == "process":
                    self._write_frame(node)
                    continue
                plane = kept.get(node.id) or (main if parent is None else self._inside(parent))
                self._write_shape(node, plane)
        for edge, element in edges:
            self._write_wire(edge, element)
        for plane in self._planes if self._moved else ():
            if plane is not main or plane.offset != (0, 0):
                OFFSET.write(self._document, plane.element, " ".join(_words(plane.offset)))
        self._drop_emptied()

    def _main_plane(self, head: Element) -> Plane:
        document = self._document
        collaboration = document.child(document.root, "collaboration")
        subject = head if collaboration is None else collaboration
        used = set(self._diagrams.homes.values())
        candidates = [plane for plane in self._planes if plane.anchor is None]
        if not candidates:
            return self._new_plane(subject)
        main = min(candidates, key=lambda plane: plane not in used)
        shown = document.find(main.element.get("bpmnElement"), ("collaboration",))
        pools = {node_id for node_id, view in self._nodes.views.items() if view.type == "pool"}
        if shown is None and pools - {node.id for node in self._before.nodes}:
            main.element.set("bpmnElement", self._id_of(subject))
        return main

    def _new_plane(self, subject: Element, anchor: str | None = None) -> Plane:
        document = self._document
        diagram = document.add(document.root, "bpmndi:BPMNDiagram")
        document.identify(diagram, "Diagram")
        element = document.add(diagram, "bpmndi:BPMNPlane")
        document.identify(element, "Plane")
        element.set("bpmnElement", self._id_of(subject))
        self._planes.append(Plane(element, anchor))
        return self._planes[-1]

    def _id_of(self, subject: Element) -> str:
        """A collaboration needs no id until a diagram names it."""
        return subject.get("id") or self._document.identify(subject, local(subject).title())

    def _is_settled(self, container: str) -> bool:
        """Whether what the container held stays in the diagram that it was in."""
        was = self._before.layout.nodes.get(container)
        same_plane = self._diagrams.homes.get(container) is self._homes[container]
        return same_plane and was is not None and was.collapsed == self._is_collapsed(container)

    def _is_collapsed(self, node_id: str) -> bool:
        is_sub_process = self._nodes.views[node_id].type in SUB_PROCESSES
        return is_sub_process and self._layout.nodes[node_id].collapsed

    def _inside(self, container: str) -> Plane:
        if not self._is_collapsed(container):
            return self._homes[container]
        if container not in self._insides:
            self._insides[container] = self._new_plane(self._nodes.elements[container], container)
        return self._insides[container]

    def _shift(self, plane: Plane) -> Point:
        """From the canvas to the plane."""
        x, y = self._rects[plane.anchor][:2] if plane.anchor in self._rects else (0, 0)
        return -x - plane.offset[0], -y - plane.offset[1]

    def _write_frame(self, pool: Node) -> None:
        """A process with no pool has no shape, and a diagram to itself."""
        plane = self._diagrams.homes.get(pool.id) or self._new_plane(self._nodes.elements[pool.id])
        self._homes[pool.id] = plane
        if pool.id in self._diagrams.shapes:
            self._write_shape(pool, plane)
        elif self._layout.nodes[pool.id] != self._before.layout.nodes.get(pool.id):
            frame = self._rects[pool.id].moved(*self._shift(plane))
            FRAME.write(self._document, plane.element, " ".join(_words(frame)))
            self._moved = True

    def _diagram_element(
        self, old: Element | None, tag: str, element: Element, plane: Plane
    ) -> Element:
        document = self._document
        if old is None:
            old = document.add(plane.element, f"bpmndi:{tag}")
            document.identify(old, f"{element.get('id')}_di")
        elif plane.element not in old.iterancestors():
            document.insert(plane.element, old)
        if document.find(old.get("bpmnElement")) is None:
            old.set("bpmnElement", element.get("id", ""))
        return old

    def _write_shape(self, node: Node, plane: Plane) -> None:
        document, element = self._document, self._nodes.elements[node.id]
        self._homes[node.id] = plane
        old = self._diagrams.shapes.get(node.id)
        shape = self._diagram_element(old, "BPMNShape", element, plane)
        rect = self._rects[node.id].moved(*self._shift(plane))
        has_moved = old is None or not _same(self._diagrams.boxes[node.id], rect)
        if has_moved:
            self._write_bounds(shape, rect)
            self._moved = True
        at, node_type = self._layout.nodes[node.id], self._nodes.views[node.id].type
        was: Placement | None = None if old is None else self._before.layout.nodes.get(node.id)
        if node_type in SUB_PROCESSES and (was is None or was.collapsed != at.collapsed):
            EXPANDED.write(document, shape, not at.collapsed)
        if node_type in ("pool", "lane") and (has_moved or not was or was.vertical != at.vertical):
            HORIZONTAL.write(document, shape, not at.vertical)
        if node_type == "exclusive_gateway" and old is None:
            shape.set("isMarkerVisible", "true")
        self._mark(shape, automatic=at.width is None and self._nodes.flow.dialect != "bpmn")
        self._write_label(shape, at.label, rect[:2], stale=has_moved or bool(was and was.label))

    def _write_wire(self, edge: Edge, element: Element) -> None:
        document, diagrams = self._document, self._diagrams
        planes = [self._homes[end] for end in (edge.from_node, edge.to_node) if end in self._homes]
        old, old_plane = diagrams.wires.get(element, (None, None))
        if not planes or (planes[0] is not planes[-1] and edge.kind != "flow"):
            return
        if old_plane is not planes[0] and old_plane is not diagrams.homes.get(edge.from_node):
            # That `BPMNEdge` joins other shapes of its ends than those on the canvas.
            old = None
        route = self._layout.edges.get(edge.key, Route())
        is_automatic = len(route.points) < 2
        if is_automatic and len(planes) < 2:
            return
        dx, dy = self._shift(planes[0])
        ends = (self._rects[end] for end in (edge.from_node, edge.to_node))
        points = [(x + dx, y + dy) for x, y in (elbow(*ends) if is_automatic else route.points)]
        wire = self._diagram_element(old, "BPMNEdge", element, planes[0])
        held = [value for point in diagrams.points(edge, wire) for value in point]
        is_redrawn = not _same(held, [value for point in points for value in point])
        if is_redrawn:
            for stale in wire.findall("{*}waypoint"):
                document.remove(stale)
            for point in points:
                document.add(wire, "di:waypoint", **dict(zip("xy", _words(point), strict=True)))
            wire.attrib.pop("sourceElement", "")
            wire.attrib.pop("targetElement", "")
        self._mark(wire, automatic=is_automatic)
        was = self._before.layout.edges.get(edge.key, Route())
        self._write_label(wire, route.label, (dx, dy), stale=is_redrawn or was.label is not None)

    def _mark(self, diagram_element: Element, *, automatic: bool) -> None:
        if automatic != bool(AUTOMATIC.read(self._document, diagram_element)):
            AUTOMATIC.write(self._document, diagram_element, automatic)

    def _write_label(
        self, diagram_element: Element, now: Box | None, shift: Point, *, stale: bool
    ) -> None:
        """With no box to write, the file's own is dropped if it is `stale`."""
        label = diagram_element.find("{*}BPMNLabel")
        if now is not None:
            if label is None:
                label = self._document.add(diagram_element, "bpmndi:BPMNLabel")
            box = Rect(now.x, now.y, now.width or 90, now.height or 14)
            self._write_bounds(label, box.moved(*shift))
        elif stale and label is not None and (old := label.find("{*}Bounds")) is not None:
            self._document.remove(old)

    def _write_bounds(self, holder: Element, rect: Rect) -> None:
        if _same(bounds(holder), rect):
            return
        element = holder.find("{*}Bounds")
        if element is None:
            element = self._document.add(holder, "dc:Bounds")
        element.attrib.update(dict(zip(Rect._fields, _words(rect), strict=True)))

    def _drop_emptied(self) -> None:
        """The diagram of a sub-process that is now expanded, or gone, has nothing to show."""
        used, was_used = set(self._homes.values()), set(self._diagrams.homes.values())
        for plane in self._insides.values():
            diagram = plane.element.getparent()
            if plane in was_used and plane not in used and diagram is not None:
                self._document.remove(diagram)
