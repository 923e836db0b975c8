"""Turns a grid into coordinates. Wires keep to their own rows and to the gaps between columns."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from typing import Final, NamedTuple

from executors.graph.layout.geometry import HEADER, PORTED, Point, Rect
from executors.graph.layout.grid import Grid, Link, Row
from executors.graph.layout.wires import straightened
from executors.graph.node_types import Shape

_COLUMN_GAP: Final = 70
_MARGIN: Final = 20
"""Above and below every row."""
_CAPTION: Final = 20
_BOUNDARY_ROOM: Final = 40
_EMPTY_LANE: Final = 100
_CAPTIONED: Final = ("event", "gateway", "data_object", "data_store")


class Block(NamedTuple):
    """The size and shape of a node, as far as its row needs them."""

    shape: Shape
    width: float
    height: float
    has_boundary: bool

    @property
    def above(self) -> float:
        """How far the node reaches above the line that its wires run on."""
        return HEADER / 2 if self.shape in PORTED else self.height / 2

    @property
    def below(self) -> float:
        room = _BOUNDARY_ROOM if self.has_boundary else _CAPTION * (self.shape in _CAPTIONED)
        return self.height - self.above + room


class GridCoordinates:
    """The coordinates of a `Grid`: a rectangle for each node, and waypoints for each link."""

    def __init__(self, grid: Grid, blocks: Mapping[str, Block], lanes: int, corner: Point) -> None:
        self._grid = grid
        self._blocks = blocks
        self._lines: dict[Row, float] = {}
        self._columns: dict[str, tuple[float, float]] = {}
        self._stacks: dict[str, list[Row]] = {}
        """The rows that are filled in each node's column."""
        self.rects: dict[str, Rect] = {}
        self.lane_edges = [corner[1]]
        self.right = corner[0]
        self._measure_rows(lanes)
        # A wire from lane to lane passes other parts, so it needs the gaps to line up.
        crosses = any(len({grid.rows[node].lane for node in part}) > 1 for part in grid.parts)
        for part in [list(grid.rows)] if crosses else grid.parts:
            self._place(part, corner[0])

    def _measure_rows(self, lanes: int) -> None:
        extents = dict.fromkeys(self._grid.tracks.values(), (-_MARGIN / 2, -_MARGIN / 2))
        for node, row in self._grid.rows.items():
            above, below = extents.get(row, (0, 0))
            block = self._blocks[node]
            extents[row] = max(above, block.above), max(below, block.below)
        by_lane: defaultdict[int, list[Row]] = defaultdict(list)
        for row in sorted(extents):
            by_lane[row.lane].append(row)
        for lane in range(lanes):
            y = self.lane_edges[-1]
            for row in by_lane[lane]:
                self._lines[row] = y + _MARGIN + extents[row][0]
                y = self._lines[row] + extents[row][1] + _MARGIN
            self.lane_edges.append(max(y, self.lane_edges[-1] + _EMPTY_LANE))

    def _place(self, part: list[str], x: float) -> None:
        columns: defaultdict[int, list[str]] = defaultdict(list)
        for node in part:
            columns[self._grid.columns[node]].append(node)
        for _, nodes in sorted(columns.items()):
            width = max(self._blocks[node].width for node in nodes)
            stack = sorted(self._grid.rows[node] for node in nodes)
            for node in nodes:
                block = self._blocks[node]
                y = self._lines[self._grid.rows[node]] - block.above
                self.rects[node] = Rect(x + (width - block.width) / 2, y, block.width, block.height)
                self._columns[node] = x - _COLUMN_GAP / 2, x + width + _COLUMN_GAP / 2
                self._stacks[node] = stack
            self.right = max(self.right, x + width)
            x += width + _COLUMN_GAP

    def wire(self, link: Link, boundary: Rect | None) -> list[Point]:
        """`boundary` is the event on the source's border that the wire leaves from."""
        track = self._grid.tracks[link]
        back = self._grid.columns[link.target] <= self._grid.columns[link.source]
        if boundary is None:
            start = self._reach(link.source, track, 1, upright=back and link.source != link.target)
        else:
            start = self._leave_boundary(link.source, boundary, track)
        return straightened([*start, *reversed(self._reach(link.target, track, 0, upright=back))])

    def _reach(self, node: str, track: Row, side: int, *, upright: bool) -> list[Point]:
        """From a node to a track: straight up or down if that suits, else by its left or right."""
        rect, row, block = self.rects[node], self._grid.rows[node], self._blocks[node]
        suits = block.shape == "gateway" or (upright and not block.has_boundary)
        if suits and row != track and self._is_clear(node, track):
            x = rect.centre[0]
            return [(x, rect.bottom if track > row else rect.y), (x, self._lines[track])]
        gap, y = self._columns[node][side], self._lines[row]
        return [(rect.right if side else rect.x, y), (gap, y), (gap, self._lines[track])]

    def _leave_boundary(self, host: str, event: Rect, track: Row) -> list[Point]:
        x, y = event.centre[0], self._lines[track]
        if track > self._grid.rows[host] and self._is_clear(host, track):
            return [(x, event.bottom), (x, y)]
        gap, below = self._columns[host][1], event.bottom + _CAPTION + 5
        return [(x, event.bottom), (x, below), (gap, below), (gap, y)]

    def _is_clear(self, node: str, track: Row) -> bool:
        """Whether the node has its column to itself as far as the track."""
        first, last = sorted((self._grid.rows[node], track))
        stack = self._stacks[node]
        return bisect_right(stack, last) - bisect_left(stack, first) == 1
