"""Reads coordinates. A file may have many diagrams, and a flow has one canvas.

A diagram of a collapsed sub-process is measured from that sub-process. The others are stacked.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Final

from executors.graph.document import Box, Edge, Placement, Route
from executors.graph.layout.geometry import (
    BAND,
    Point,
    Rect,
    bounding_box,
    children_by_parent,
    rounded,
)
from executors.nodes.bpmn.params import FLOW_NODES
from studio.bridges.bpmn.bindings import Binding, Flag
from studio.bridges.bpmn.coordinates import bounds, docked, numbers, upright, waypoints
from studio.bridges.bpmn.model_reader import ModelReader
from studio.bridges.bpmn.vocabulary import EDGE_KINDS, SUB_PROCESSES, Element

OFFSET: Final = Binding("@studio:offset")
"""On a plane: where its origin lay on our canvas."""
FRAME: Final = Binding("@studio:frame")
"""On the plane of a process with no pool: the box drawn around it."""
AUTOMATIC: Final = Flag("@studio:automatic")
"""On a shape or edge: its size or waypoints are there only for other tools."""
EXPANDED: Final = Flag("@isExpanded")
HORIZONTAL: Final = Flag("@isHorizontal", default=True)

_PADDING: Final = 40
_DIAGRAM_GAP: Final = 120
_LABEL_REACH: Final = 1000


@dataclass(eq=False)
class Plane:
    """A `BPMNPlane`, which is one diagram of a file, with its position on the canvas."""

    element: Element
    anchor: str | None = None
    """The collapsed sub-process that it shows the inside of."""
    offset: Point = (0, 0)
    """Its origin, measured from the anchor or else from the canvas origin."""


class Diagrams:
    """The diagrams of a BPMN file, read as placements and routes on one canvas."""

    def __init__(self, reader: ModelReader) -> None:
        self._reader = reader
        self._document = document = reader.document
        self._children = children_by_parent(reader.nodes.values())
        self.planes = [Plane(element) for element in document.root.iter("{*}BPMNPlane")]
        self.planes.sort(key=lambda plane: self._sub_process(plane) is not None)
        self.shapes: dict[str, Element] = {}
        self.homes: dict[str, Plane] = {}
        """The plane that each node is taken from."""
        self.wires: dict[Element, tuple[Element, Plane]] = {}
        """The `BPMNEdge` that draws each edge's element, and its plane."""
        self.boxes: dict[str, Rect] = {}
        """In their planes' coordinates."""
        self._origins: dict[Plane, Point] = {}
        self._vertical: set[str] = set()
        self._choose_shapes()
        self._detect_vertical_bands()
        self._frame_containers()
        self._place_planes()
        self._choose_wires()

    def _sub_process(self, plane: Plane) -> str | None:
        subject = self._reader.node_at(plane.element.get("bpmnElement"))
        return subject if subject and self._reader.nodes[subject].type in SUB_PROCESSES else None

    def _choose_shapes(self) -> None:
        """Of a node that is drawn twice, take the shape that has its neighbours around it."""
        reader = self._reader
        drawn: defaultdict[str, dict[Plane, tuple[Element, Rect]]] = defaultdict(dict)
        for plane in self.planes:
            for shape in plane.element.iter("{*}BPMNShape"):
                node_id, box = reader.node_at(shape.get("bpmnElement")), bounds(shape)
                if node_id is not None and box is not None:
                    drawn[node_id].setdefault(plane, (shape, box))
        for parent, children in self._children.items():
            for node in (child for child in children if drawn[child.id]):
                planes = list(drawn[node.id])
                if node.type == "pool":
                    inside = Counter(
                        p for n in self._children.get(node.id, ()) for p in drawn[n.id]
                    )
                    planes.sort(key=lambda plane: -inside[plane])
                home = self.homes.get(parent or "")
                plane = home if home is not None and home in planes else planes[0]
                self.homes[node.id] = plane
                self.shapes[node.id], self.boxes[node.id] = drawn[node.id][plane]

    def _detect_vertical_bands(self) -> None:
        reader = self._reader
        for node_id, shape in self.shapes.items():
            if reader.nodes[node_id].type == "pool":
                members = [n.id for n in self._children.get(node_id, ()) if n.type in FLOW_NODES]
            elif reader.nodes[node_id].type == "lane":
                members = [member for member, lane in reader.lanes.items() if lane == node_id]
            else:
                continue
            given = self.boxes[node_id]
            box = upright(given, [self.boxes[member] for member in members if member in self.boxes])
            # Some tools mark every shape as vertical.
            marked = HORIZONTAL.read(self._document, shape) is False and box.width < 2 * box.height
            if marked or box != given:
                self.boxes[node_id] = box
                self._vertical.add(node_id)

    def _frame_containers(self) -> None:
        """A container that is not drawn itself gets a box around what it holds."""
        for parent, children in reversed(self._children.items()):
            plane = next((self.homes[n.id] for n in children if n.id in self.homes), None)
            if parent is None or plane is None:
                continue
            if parent in self.homes:
                is_sub_process = self._reader.nodes[parent].type in SUB_PROCESSES
                beside = any(self.homes.get(n.id) is self.homes[parent] for n in children)
                if is_sub_process and not beside and plane.anchor is None:
                    plane.anchor = parent
                continue
            inside = bounding_box(
                self.boxes[n.id] for n in children if self.homes.get(n.id) is plane
            )
            box = inside.grown(_PADDING + BAND, _PADDING, _PADDING, _PADDING)
            kept = self._numbers(FRAME, plane, 4)
            if kept and Rect(*kept).holds(inside[:2]):
                box = bounding_box([Rect(*kept), inside])
            self.homes[parent], self.boxes[parent] = plane, box
        used = set(self.homes.values())
        for plane in self.planes:
            if plane not in used:
                plane.anchor = self._sub_process(plane)

    def _numbers(self, binding: Binding, plane: Plane, count: int) -> list[float] | None:
        values = numbers((binding.read(self._document, plane.element) or "").split())
        return values if values and len(values) == count else None

    def _place_planes(self) -> None:
        members: dict[Plane, list[Rect]] = {}
        for node_id in (n.id for nodes in self._children.values() for n in nodes):
            if node_id in self.homes:
                plane = self.homes[node_id]
                # Met before its anchor, so it shows more than the inside of that.
                if plane not in members and self.homes.get(plane.anchor or "") not in members:
                    plane.anchor = None
                members.setdefault(plane, []).append(self.boxes[node_id])
        floor = None
        stacked = [plane for plane in self.planes if plane in members and plane.anchor is None]
        for plane in [*stacked, *(plane for plane in members if plane.anchor is not None)]:
            box = bounding_box(members[plane])
            if kept := self._numbers(OFFSET, plane, 2):
                plane.offset = kept[0], kept[1]
            elif plane.anchor is not None:
                plane.offset = _PADDING - box.x, _PADDING - box.y
            elif floor is not None:
                plane.offset = 0, floor + _DIAGRAM_GAP - box.y
            if plane.anchor is None:
                self._origins[plane] = plane.offset
                bottom = box.bottom + plane.offset[1]
                floor = bottom if floor is None else max(floor, bottom)
            else:
                self._origins[plane] = self._rect(plane.anchor).moved(*plane.offset)[:2]

    def _rect(self, node_id: str) -> Rect:
        return self.boxes[node_id].moved(*self._origins[self.homes[node_id]])

    def _choose_wires(self) -> None:
        sources = {element: edge.from_node for edge, element in self._reader.edges}
        for plane in self.planes:
            for wire in plane.element.iter("{*}BPMNEdge"):
                element = self._document.find(wire.get("bpmnElement"), EDGE_KINDS)
                if element is None or element not in sources:
                    continue
                home = self.homes.get(sources[element])
                if element not in self.wires or home is plane is not self.wires[element][1]:
                    self.wires[element] = wire, plane

    def _shows(self, plane: Plane, *ends: str) -> bool:
        """Whether a wire in the plane joins these ends where the canvas has them."""
        nodes = [end for end in ends if end in self._reader.nodes]
        return plane in self._origins and all(self.homes.get(end) is plane for end in nodes)

    def placements(self) -> dict[str, Placement]:
        return {n: self._placement(n) for n in self._reader.nodes if n in self.homes}

    def routes(self) -> list[Route | None]:
        """A route for each edge that the reader found."""
        return [self._route(edge, element) for edge, element in self._reader.edges]

    def points(self, edge: Edge, wire: Element) -> list[Point]:
        """In the coordinates of the wire's plane."""
        source, target = self.boxes.get(edge.from_node), self.boxes.get(edge.to_node)
        return docked(waypoints(wire), source, target) if source and target else waypoints(wire)

    def _route(self, edge: Edge, element: Element) -> Route | None:
        if element not in self.wires:
            return None
        wire, plane = self.wires[element]
        points = self.points(edge, wire)
        if len(points) < 2 or AUTOMATIC.read(self._document, wire):
            return None
        if not self._shows(plane, edge.from_node, edge.to_node):
            return None
        dx, dy = self._origins[plane]
        return Route(
            points=[(rounded(x + dx), rounded(y + dy)) for x, y in points],
            label=_label(wire, bounding_box(Rect(*point, 0, 0) for point in points), (dx, dy)),
        )

    def _placement(self, node_id: str) -> Placement:
        node, rect = self._reader.nodes[node_id], self._rect(node_id)
        if node.parent is not None:
            corner = self._rect(node.parent)
            rect = rect.moved(-corner.x, -corner.y)
        x, y, width, height = map(rounded, rect)
        shape, box = self.shapes.get(node_id), self.boxes[node_id]
        if shape is None:
            return Placement(x=x, y=y, width=width, height=height)
        if AUTOMATIC.read(self._document, shape):
            return Placement(x=x, y=y)
        return Placement(
            x=x,
            y=y,
            width=width,
            height=height,
            label=_label(shape, box, (-box.x, -box.y)),
            collapsed=node.type in SUB_PROCESSES and self._is_collapsed(node_id, shape),
            vertical=node_id in self._vertical,
        )

    def _is_collapsed(self, node_id: str, shape: Element) -> bool:
        """Tools are careless with `isExpanded`, so what is drawn inside counts for more."""
        children = self._children.get(node_id, [])
        if not children:
            return not EXPANDED.read(self._document, shape)
        plane, box = self.homes[node_id], self.boxes[node_id]
        inside = [
            box.holds(self.boxes[n.id].centre) for n in children if self.homes.get(n.id) is plane
        ]
        return not inside or not (EXPANDED.read(self._document, shape) or all(inside))


def _label(diagram_element: Element, near: Rect, shift: Point) -> Box | None:
    """Labels that are nowhere near their element are left to the canvas to place."""
    box = bounds(diagram_element.find("{*}BPMNLabel"))
    if box is None or box[:2] == (0, 0) or not near.grown(*[_LABEL_REACH] * 4).holds(box.centre):
        return None
    x, y, width, height = map(rounded, box.moved(*shift))
    return Box(x=x, y=y, width=width, height=height)
