"""Waypoints between two rectangles."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from executors.graph.layout.geometry import Point, Rect

_CLEARANCE: Final = 20


def straightened(points: Iterable[Point]) -> list[Point]:
    """The points without those at which the wire does not turn."""
    kept: list[Point] = []
    for point in points:
        if len(kept) > 1 and any(kept[-2][i] == kept[-1][i] == point[i] for i in (0, 1)):
            kept.pop()
        if point not in kept[-1:]:
            kept.append(point)
    return kept if len(kept) > 1 else kept * 2


def elbow(source: Rect, target: Rect) -> list[Point]:
    """A wire of right angles that prefers to run from left to right."""
    (x1, y1), (x2, y2) = source.centre, target.centre
    if target.x > source.right:
        middle = (source.right + target.x) / 2
        return straightened([(source.right, y1), (middle, y1), (middle, y2), (target.x, y2)])
    if target.y > source.bottom or target.bottom < source.y:
        return drop(source, target)
    if source == target:
        x1, x2 = x1 + source.width / 4, x2 - source.width / 4
    below = max(source.bottom, target.bottom) + _CLEARANCE
    return straightened([(x1, source.bottom), (x1, below), (x2, below), (x2, target.bottom)])


def drop(source: Rect, target: Rect) -> list[Point]:
    """A wire of right angles that leaves and arrives vertically, as between pools."""
    down = target.centre[1] > source.centre[1]
    y1, y2 = (source.bottom, target.y) if down else (source.y, target.bottom)
    x1, x2 = source.centre[0], target.centre[0]
    if target.x <= source.x and source.right <= target.right:
        x2 = x1
    elif source.x <= target.x and target.right <= source.right:
        x1 = x2
    middle = (y1 + y2) / 2
    return straightened([(x1, y1), (x1, middle), (x2, middle), (x2, y2)])


def line(source: Rect, target: Rect) -> list[Point]:
    """A straight wire from border to border."""
    return [_border(source, target.centre), _border(target, source.centre)]


def _border(rect: Rect, towards: Point) -> Point:
    x, y = rect.centre
    dx, dy = towards[0] - x, towards[1] - y
    reach = max(abs(dx) * 2 / (rect.width or 1), abs(dy) * 2 / (rect.height or 1), 1)
    return round(x + dx / reach), round(y + dy / reach)
