"""Lays out a whole flow: containers from the inside out, then the wires that are left."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Final

from executors.graph.document import ERROR, Edge, Flow, Layout, Node, Placement, Route
from executors.graph.layout.coordinates import Block, GridCoordinates
from executors.graph.layout.gaps import fit_into_gaps
from executors.graph.layout.geometry import (
    BAND,
    HEADER,
    PORTED,
    Point,
    Rect,
    bounding_box,
    children_by_parent,
    lanes_by_position,
    on_canvas,
    rounded,
    shape_of,
    size_of,
)
from executors.graph.layout.grid import Grid, Link
from executors.graph.layout.wires import drop, elbow, line
from executors.graph.node_types import Registry

_PADDING: Final = 45
_BOUNDARY_PITCH: Final = 44
_SATELLITES: Final = ("data_object", "data_store", "annotation")


def lay_out(
    flow: Flow,
    registry: Registry,
    *,
    lanes: Mapping[str, str] | None = None,
    from_scratch: bool = False,
) -> Layout:
    """The flow's layout, with a place for every node and waypoints for every edge that lacks them.

    What has a place keeps it, though a container grows to hold what is added. Wires between cards
    are left to the canvas. `lanes` gives the lane of each node and inner lane. `from_scratch` moves
    everything, keeping only the lane that a node is in and whether it is collapsed.
    """
    collapsed = {node_id for node_id, at in flow.layout.nodes.items() if at.collapsed}
    parents = {node.parent for node in flow.nodes}
    for node in flow.nodes:
        is_new = node.id not in parents and node.id not in flow.layout.nodes
        if is_new and shape_of(node, flow, registry) == "subprocess":
            collapsed.add(node.id)
    if from_scratch:
        lanes = lanes_by_position(flow, registry, on_canvas(flow, registry))
        flow = flow.model_copy(update={"layout": Layout()})
    return _LayoutBuilder(flow, registry, lanes or {}, collapsed).layout()


class _LayoutBuilder:
    def __init__(
        self, flow: Flow, registry: Registry, lanes: Mapping[str, str], collapsed: set[str]
    ) -> None:
        self.flow, self.registry, self.lanes, self.collapsed = flow, registry, lanes, collapsed
        self.given = flow.layout.nodes
        self.nodes = {node.id: node for node in flow.nodes}
        self.shapes = {node.id: shape_of(node, flow, registry) for node in flow.nodes}
        self.sizes = {n.id: self._size(n) for n in flow.nodes}
        self.rects: dict[str, Rect] = {}
        """The nodes placed here, measured from their parents."""
        self.wires: dict[str, tuple[str | None, list[Point]]] = {}
        """By edge: the container that the points are measured from, and the points."""
        self.boundaries: defaultdict[str, list[str]] = defaultdict(list)
        self.hosts: dict[str, str] = {}
        for node in self.nodes.values():
            host = self.nodes.get(node.attached_to or "")
            if host and host.attached_to is None and host.parent == node.parent:
                self.boundaries[host.id].append(node.id)
                self.hosts[node.id] = host.id
        self.leaving: defaultdict[str, list[Edge]] = defaultdict(list)
        for edge in flow.edges:
            self.leaving[edge.from_node].append(edge)

    def _size(self, node: Node) -> Point:
        folded = Placement(x=0, y=0, collapsed=node.id in self.collapsed)
        return size_of(node, self.flow, self.registry, self.given.get(node.id, folded))

    def layout(self) -> Layout:
        for parent, children in reversed(children_by_parent(self.flow.nodes).items()):
            self._fill(parent, children)
        placements = {}
        for node_id in self.nodes:
            width, height = map(rounded, self.sizes[node_id])
            size = {} if self.shapes[node_id] == "card" else {"width": width, "height": height}
            if at := self.given.get(node_id):
                grew = self.sizes[node_id] != self._size(self.nodes[node_id])
                placements[node_id] = at.model_copy(update=size) if grew else at
            elif rect := self.rects.get(node_id):
                at = Placement(
                    x=rounded(rect.x), y=rounded(rect.y), collapsed=node_id in self.collapsed
                )
                placements[node_id] = at.model_copy(update=size)
        placed = self.flow.model_copy(update={"layout": Layout(nodes=placements)})
        return Layout(nodes=placements, edges=self._routes(on_canvas(placed, self.registry)))

    def _fill(self, parent: str | None, children: list[Node]) -> None:
        free = [n.id for n in children if n.id not in self.given and n.id not in self.hosts]
        links: list[tuple[Link, Edge]] = []
        coordinates = None
        if free and not self._fit_into_diagram(parent, children, free):
            bands = self._bands(children) if not any(n.id in self.given for n in children) else {}
            free = [node_id for node_id in free if node_id not in bands]
            links = self._links(free, children)
            coordinates = self._arrange(parent, children, free, [link for link, _ in links], bands)
        for host in (node.id for node in children if node.id in self.boundaries):
            self._attach(host)
        for link, edge in links:
            if coordinates is not None and link.kind != "beside":
                event = self._rect(edge.from_node) if edge.from_node in self.hosts else None
                self.wires[edge.key] = parent, coordinates.wire(link, event)

    def _fit_into_diagram(self, parent: str | None, children: list[Node], free: list[str]) -> bool:
        """Fit what a diagram left out into its pool or sub-process, if there is room."""
        if parent not in self.given or parent is None or self.shapes[parent] in PORTED:
            return False
        solid = (n.id for n in children if self.shapes[n.id] not in ("lane", "group"))
        drawn = {node_id: self._rect(node_id) for node_id in solid if node_id in self.given}
        if not drawn or self.given[parent].collapsed or "lane" in map(self.shapes.get, free):
            return False
        neighbours: defaultdict[str, list[str]] = defaultdict(list)
        for edge in (edge for node in children for edge in self.leaving[node.id]):
            neighbours[edge.from_node].append(edge.to_node)
            neighbours[edge.to_node].append(edge.from_node)
        left = 2 * BAND if self.shapes[parent] == "pool" else 10
        room = Rect(0, 0, *self.sizes[parent]).grown(-left, -10, -10, -10)
        found = fit_into_gaps(room, drawn, {n: self.sizes[n] for n in free}, neighbours)
        self.rects |= found or {}
        return found is not None

    def _arrange(
        self,
        parent: str | None,
        children: list[Node],
        free: list[str],
        links: list[Link],
        bands: dict[str, tuple[int, int, int]],
    ) -> GridCoordinates:
        self._widen(free)
        holder = None if parent is None else self.shapes[parent]
        inset = BAND if holder == "pool" else 0
        left = inset + BAND * max((depth + 1 for depth, _, _ in bands.values()), default=0)
        top = 0 if bands else HEADER + 12 if holder == "container" else 20
        fixed = [n.id for n in children if n.id in self.given and self.shapes[n.id] != "lane"]
        if fixed:
            taken = bounding_box(map(self._rect, fixed))
            corner = taken.x, taken.bottom + 20
        else:
            corner = left + _PADDING, top
        rows = {n: bands[lane][1] for n in free if (lane := self.lanes.get(n)) in bands}
        for link in links:
            if link.kind == "beside":
                rows.setdefault(link.target, rows.get(link.source, 0))
        blocks = {n: Block(self.shapes[n], *self.sizes[n], n in self.boundaries) for n in free}
        count = max((last for _, _, last in bands.values()), default=1)
        coordinates = GridCoordinates(Grid(free, links, rows), blocks, count, corner)
        self.rects |= coordinates.rects
        width = max(coordinates.right + _PADDING, 300 if bands else 0)
        edges = coordinates.lane_edges
        for lane, (depth, first, last) in bands.items():
            x = inset + BAND * depth
            self.rects[lane] = Rect(x, edges[first], width - x, edges[last] - edges[first])
            self.sizes[lane] = self.rects[lane][2:]
        if parent is not None and parent not in self.collapsed:
            least = self.sizes[parent] if parent in self.given else (0, 0)
            height = edges[-1] + (0 if bands else 20)
            self.sizes[parent] = max(width, least[0]), max(height, least[1])
        return coordinates

    def _widen(self, free: list[str]) -> None:
        """Widen hosts to fit their boundary events, and pools to match the widest."""
        for host in free:
            if len(self.boundaries.get(host, ())) > 1 and self.shapes[host] != "event":
                width, height = self.sizes[host]
                needed = len(self.boundaries[host]) * _BOUNDARY_PITCH + 12
                self.sizes[host] = max(width, needed), height
        pools = {n: self.sizes[n][0] for n in free if self.shapes[n] == "pool"}
        widest = max(pools.values(), default=0)
        for node in self.nodes.values() if pools else ():
            pool = node.id if node.id in pools else node.parent
            if pool in pools and node.id not in self.given:
                width, height = self.sizes[node.id]
                if self.shapes[node.id] in ("pool", "lane"):
                    self.sizes[node.id] = width + widest - pools[pool], height

    def _bands(self, children: list[Node]) -> dict[str, tuple[int, int, int]]:
        """Each lane's depth, and the span of innermost lanes that it covers."""
        lanes = [node for node in children if self.shapes[node.id] == "lane"]
        inner = children_by_parent(
            n.model_copy(update={"parent": self.lanes.get(n.id)}) for n in lanes
        )
        widths: dict[str | None, int] = {}
        for outer, held in reversed(inner.items()):
            widths[outer] = sum(widths.setdefault(lane.id, 1) for lane in held)
        bands: dict[str, tuple[int, int, int]] = {}
        for outer, held in inner.items():
            depth, first, _ = (-1, 0, 0) if outer is None else bands[outer]
            for lane in held:
                bands[lane.id] = depth + 1, first, first + widths[lane.id]
                first += widths[lane.id]
        return bands

    def _links(self, free: list[str], children: list[Node]) -> list[tuple[Link, Edge]]:
        members = set(free)
        links, anchored = [], set()
        for edge in (edge for node in children for edge in self.leaving[node.id]):
            source, target = self.hosts.get(edge.from_node, edge.from_node), edge.to_node
            if source not in members or target not in members or edge.kind == "message":
                continue
            if self.shapes[source] in _SATELLITES:
                source, target = target, source
            if self.shapes[target] in _SATELLITES:
                if target not in anchored and self.shapes[source] not in _SATELLITES:
                    anchored.add(target)
                    links.append((Link(source, target, "beside", edge.key), edge))
            elif edge.from_node in self.hosts or edge.from_port == ERROR:
                links.append((Link(source, target, "aside", edge.key), edge))
            elif edge.kind == "flow":
                links.append((Link(source, target, "ahead", edge.key), edge))
        return links

    def _rect(self, node_id: str) -> Rect:
        at = self.given.get(node_id) or self.rects[node_id]
        return Rect(at.x, at.y, *self.sizes[node_id])

    def _attach(self, host: str) -> None:
        """Place boundary events right to left on the host's lower edge, so no wires cross."""
        rect, events = self._rect(host), self.boundaries[host]
        if self.shapes[host] == "event":
            # They would hide so small a host, so they hang from it.
            rect = rect.grown(32, 0, 32, 8)
        pitch = min(_BOUNDARY_PITCH, rect.width // len(events))
        for position, event in enumerate(events):
            width, height = self.sizes[event]
            x = rect.right - 28 - position * pitch - width / 2
            self.rects[event] = Rect(x, rect.bottom - height / 2, width, height)

    def _routes(self, rects: dict[str, Rect]) -> dict[str, Route]:
        routes = {}
        # An association may end on another edge, which must be routed before it.
        for edge in sorted(self.flow.edges, key=lambda edge: edge.kind == "association"):
            route = self.flow.layout.edges.get(edge.key, Route())
            if not route.points and self.shapes.get(edge.from_node) not in PORTED:
                points = [(rounded(x), rounded(y)) for x, y in self._points(edge, rects)]
                route = route.model_copy(update={"points": points})
            if route.points or route.label:
                routes[edge.key] = route
            if route.points:
                half = len(route.points) // 2
                ends = (Rect(*point, 0, 0) for point in route.points[max(half - 1, 0) : half + 1])
                rects.setdefault(edge.key, Rect(*bounding_box(ends).centre, 0, 0))
        return {edge.key: routes[edge.key] for edge in self.flow.edges if edge.key in routes}

    def _points(self, edge: Edge, rects: dict[str, Rect]) -> list[Point]:
        if edge.key in self.wires:
            parent, points = self.wires[edge.key]
            dx, dy = (0, 0) if parent is None else rects[parent][:2]
            return [(x + dx, y + dy) for x, y in points]
        if edge.from_node not in rects or edge.to_node not in rects:
            return []
        wire = {"flow": elbow, "message": drop}.get(edge.kind, line)
        return wire(rects[edge.from_node], rects[edge.to_node])
