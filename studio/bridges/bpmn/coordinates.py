"""The numbers in shapes and edges. Any that make no sense count as absent."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from executors.graph.layout.geometry import Point, Rect, tidy
from studio.bridges.bpmn.vocabulary import Element

_FARTHEST: Final = 1e9


def numbers(texts: Iterable[str | None]) -> list[float] | None:
    try:
        values = [float((text or "").replace(",", ".")) for text in texts]
    except ValueError:
        return None
    return [tidy(v) for v in values] if all(abs(v) < _FARTHEST for v in values) else None


def bounds(holder: Element | None) -> Rect | None:
    element = None if holder is None else holder.find("{*}Bounds")
    values = None if element is None else numbers(element.get(name, "0") for name in Rect._fields)
    return Rect(*values) if values and values[2] > 0 and values[3] > 0 else None


def waypoints(edge: Element) -> list[Point]:
    pairs = (numbers(map(point.get, "xy")) for point in edge.iterchildren("{*}waypoint"))
    return [(pair[0], pair[1]) for pair in pairs if pair]
