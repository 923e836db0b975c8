"""The numbers in shapes and edges. Any that make no sense count as absent."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from executors.graph.layout.geometry import Point, Rect, rounded
from executors.graph.layout.wires import line
from studio.bridges.bpmn.vocabulary import Element

_FARTHEST: Final = 1e9
_ORIGIN: Final = (0, 0)


def numbers(texts: Iterable[str | None]) -> list[float] | None:
    try:
        values = [float((text or "").replace(",", ".")) for text in texts]
    except ValueError:
        return None
    return [rounded(v) for v in values] if all(abs(v) < _FARTHEST for v in values) else None


def bounds(holder: Element | None) -> Rect | None:
    element = None if holder is None else holder.find("{*}Bounds")
    values = None if element is None else numbers(element.get(name, "0") for name in Rect._fields)
    return Rect(*values) if values and values[2] > 0 and values[3] > 0 else None


def waypoints(edge: Element) -> list[Point]:
    pairs = (numbers(map(point.get, "xy")) for point in edge.iterchildren("{*}waypoint"))
    return [(pair[0], pair[1]) for pair in pairs if pair]


def docked(points: list[Point], source: Rect, target: Rect) -> list[Point]:
    """Move ends at the origin onto their nodes: some tools write the origin for such an end."""
    if _ORIGIN not in points or source.holds(_ORIGIN) or target.holds(_ORIGIN):
        return points
    known = [point for point in points if point != _ORIGIN]
    if not known:
        return line(source, target)
    start = [_nearest(source, known[0])] if points[0] == _ORIGIN else []
    end = [_nearest(target, known[-1])] if points[-1] == _ORIGIN else []
    return [*start, *known, *end]


def _nearest(rect: Rect, point: Point) -> Point:
    return min(max(point[0], rect.x), rect.right), min(max(point[1], rect.y), rect.bottom)


def upright(band: Rect, contents: list[Rect]) -> Rect:
    """Turn a vertical pool or lane to which its tool gave the size of a horizontal one."""
    turned = Rect(band.x, band.y, band.height, band.width)
    held, turned_held = (sum(r.holds(c.centre) for c in contents) for r in (band, turned))
    return turned if band.width > band.height and held < turned_held == len(contents) else band
