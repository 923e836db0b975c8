"""Finds room for a few shapes among those that are drawn, so that their container need not grow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from math import dist
from typing import Final

from executors.graph.layout.geometry import Point, Rect

_MARGIN: Final = 10
_MOST_SHAPES: Final = 20
_MOST_DRAWN: Final = 200
_STEPS: Final = 40
"""The most places to try along each side."""


def fit_into_gaps(
    room: Rect,
    drawn: Mapping[str, Rect],
    sizes: Mapping[str, Point],
    neighbours: Mapping[str, Sequence[str]],
) -> dict[str, Rect] | None:
    """A place for each of `sizes`, as near its neighbours as can be. None unless they all fit."""
    if len(sizes) > _MOST_SHAPES or len(drawn) > _MOST_DRAWN:
        return None
    taken = dict(drawn)
    for name, (width, height) in sizes.items():
        near = [taken[other].centre for other in neighbours.get(name, ()) if other in taken]
        xs, ys = zip(*near or [room.centre], strict=True)
        ideal = sum(xs) / len(xs) - width / 2, sum(ys) / len(ys) - height / 2
        corners = product(
            _stops(room.x, room.right - width, ideal[0]),
            _stops(room.y, room.bottom - height, ideal[1]),
        )
        tried = (Rect(*at, width, height) for at in sorted(corners, key=lambda at: dist(at, ideal)))
        found = next((r for r in tried if all(_apart(r, other) for other in taken.values())), None)
        if found is None:
            return None
        taken[name] = found
    return {name: taken[name] for name in sizes}


def _stops(first: float, last: float, ideal: float) -> list[float]:
    spread = (round(first + (last - first) * n / _STEPS) for n in range(_STEPS + 1))
    return [stop for stop in (round(ideal), *spread) if first <= stop <= last]


def _apart(a: Rect, b: Rect) -> bool:
    return max(a.x - b.right, b.x - a.right, a.y - b.bottom, b.y - a.bottom) >= _MARGIN
