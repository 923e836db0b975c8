"""Copy on write for stored values.

Code first runs on the frozen values themselves, so reading costs nothing. When it tries to change
one, the attempt is dropped and the code runs again, with the value that held the target copied
just deep enough. Code is deterministic and has no effects, so nobody can tell.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Final, TypeAlias

from memory.values import FrozenDict, FrozenList, Json

Source: TypeAlias = tuple[str, str]
"""Where a value was read from: a kind, such as "variable", and a name."""

MUTATORS: Final = frozenset(
    {"append", "extend", "insert", "remove", "pop", "clear", "sort", "reverse", "update"}
    | {"setdefault", "popitem"}
)
"""The methods that change a list or a record in place."""


def copy_to_depth(value: Json, depth: int) -> Json:
    """Copy the outer `depth` levels of containers and share the rest."""
    if type(value) is FrozenList:
        return list(value) if depth == 1 else [copy_to_depth(item, depth - 1) for item in value]
    if type(value) is FrozenDict:
        if depth == 1:
            return dict(value)
        return {key: copy_to_depth(item, depth - 1) for key, item in value.items()}
    return value


def unchanged(copy: Json, original: Json) -> bool:
    """Whether a copy is as it was. Stricter than `==`: 1 is not 1.0, and key order counts."""
    if copy is original:
        return True
    if type(copy) is list and type(original) is FrozenList:
        return len(copy) == len(original) and all(map(unchanged, copy, original))
    if type(copy) is dict and type(original) is FrozenDict:
        return list(copy) == list(original) and all(
            map(unchanged, copy.values(), original.values())
        )
    return False


def deepen(
    depths: Mapping[Source, int], originals: Mapping[Source, Json], target: Any
) -> dict[Source, int] | None:
    """The depths at which the next attempt can change `target`, or None if nothing holds it.

    Several values may share the target. The smallest is tried first, so that a large one which
    is only read is neither searched nor copied.
    """
    for source, value in sorted(originals.items(), key=lambda pair: pair[1].weight):
        if depth := _depth_of(target, value, depths.get(source, 0)):
            return {**depths, source: depth}
    return None


def _depth_of(target: Any, value: Json, copied: int) -> int:
    level, depth = [value], 1
    while level:
        if depth > copied and any(part is target for part in level):
            return depth
        level = [
            part
            for whole in level
            if whole.depth > target.depth
            for part in _parts(whole)
            if type(part) is FrozenDict or type(part) is FrozenList
        ]
        depth += 1
    return 0


def _parts(whole: FrozenList | FrozenDict) -> Iterable[Json]:
    return whole.values() if isinstance(whole, dict) else whole
