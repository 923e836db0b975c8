"""Rectangles, the sizes of shapes, and where nodes lie on the canvas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple, TypeAlias

from executors.graph.document import ERROR, MAIN, Flow, Node, Placement
from executors.graph.node_types import Registry, Shape

Point: TypeAlias = tuple[float, float]

BAND: Final = 30
"""The width of the strip that holds the name of a pool or lane."""
HEADER: Final = 64
_PORT_ROW: Final = 24
PORTED: Final = ("card", "container")
"""Shapes whose wires the canvas draws from port to port."""
SIZES: Final[dict[Shape, Point]] = {
    "card": (208, HEADER),
    "container": (400, 240),
    "note": (240, 128),
    "event": (36, 36),
    "gateway": (50, 50),
    "task": (100, 80),
    "subprocess": (350, 200),
    "pool": (700, 100),
    "lane": (670, 125),
    "data_object": (36, 50),
    "data_store": (50, 50),
    "annotation": (120, 40),
    "group": (300, 200),
}


class Rect(NamedTuple):
    """A rectangle, given by its top left corner and its size."""

    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    def moved(self, dx: float, dy: float) -> Rect:
        return Rect(self.x + dx, self.y + dy, self.width, self.height)

    def grown(self, left: float, top: float, right: float, bottom: float) -> Rect:
        return Rect(
            self.x - left, self.y - top, self.width + left + right, self.height + top + bottom
        )

    def holds(self, point: Point) -> bool:
        return self.x <= point[0] <= self.right and self.y <= point[1] <= self.bottom


def bounding_box(rects: Iterable[Rect]) -> Rect:
    lefts, tops, rights, bottoms = zip(*((r.x, r.y, r.right, r.bottom) for r in rects), strict=True)
    x, y = min(lefts), min(tops)
    return Rect(x, y, max(rights) - x, max(bottoms) - y)


def rounded(number: float) -> int | float:
    """A coordinate without floating-point noise."""
    number = round(number, 3)
    return int(number) if number == int(number) else number


def shape_of(node: Node, flow: Flow, registry: Registry) -> Shape:
    shape = registry[node.type].shape if node.type in registry else "card"
    return "task" if shape == "card" and flow.dialect == "bpmn" else shape


def size_of(node: Node, flow: Flow, registry: Registry, at: Placement | None) -> Point:
    shape = shape_of(node, flow, registry)
    width, height = SIZES["task" if at and at.collapsed and shape == "subprocess" else shape]
    if shape == "card" and (node_type := registry.get(node.type)):
        sides = node_type.input_ports(node.params), node_type.output_ports(node.params)
        height += _PORT_ROW * max(len({*ports} - {MAIN, ERROR}) for ports in sides)
    return (at and at.width) or width, (at and at.height) or height


def children_by_parent(nodes: Iterable[Node]) -> dict[str | None, list[Node]]:
    """The children of the top level and of each container, outer ones first."""
    by_id = {node.id: node for node in nodes}
    children: defaultdict[str | None, list[Node]] = defaultdict(list)
    for node in by_id.values():
        children[node.parent if node.parent in by_id else None].append(node)
    order: list[str | None] = [None]
    for parent in order:
        order += [node.id for node in children[parent] if node.id in children]
    return {parent: children[parent] for parent in order}


def on_canvas(flow: Flow, registry: Registry) -> dict[str, Rect]:
    """Where each placed node lies, measured from the canvas origin."""
    rects: dict[str, Rect] = {}
    for parent, nodes in children_by_parent(flow.nodes).items():
        x, y = rects[parent][:2] if parent in rects else (0, 0)
        for node in nodes:
            if at := flow.layout.nodes.get(node.id):
                rects[node.id] = Rect(x + at.x, y + at.y, *size_of(node, flow, registry, at))
    return rects


def lanes_by_position(flow: Flow, registry: Registry, rects: Mapping[str, Rect]) -> dict[str, str]:
    """The innermost lane that each node lies on. A boundary event goes with its host."""

    def area(node_id: str) -> float:
        return rects[node_id].width * rects[node_id].height

    found = {}
    for siblings in children_by_parent(flow.nodes).values():
        placed = [node for node in siblings if node.id in rects]
        lanes = sorted((n.id for n in placed if shape_of(n, flow, registry) == "lane"), key=area)
        for node in placed if lanes else ():
            centre = rects.get(node.attached_to or node.id, rects[node.id]).centre
            least = area(node.id) if node.id in lanes else 0
            under = (lane for lane in lanes if area(lane) > least and rects[lane].holds(centre))
            if lane := next(under, None):
                found[node.id] = lane
    return found
