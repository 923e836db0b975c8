"""Infers a value's schema: which fields it has at any depth, of which types, and how often."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Final, TypeVar

from memory.values import Json
from studio.authoring.field_paths import EACH, FieldPath
from studio.ui.viewers.summaries import kind_of

SAMPLED: Final = 1000
"""Items that are looked at for each list."""
MAX_FIELDS: Final = 200
_PLURALS: Final = {"text": "text", "null": "null"}

T = TypeVar("T")


@dataclass(frozen=True)
class Field:
    """One field of an inferred schema."""

    path: FieldPath
    depth: int
    types: str
    share: float
    """The fraction of the records that could have the field and do."""
    example: Json
    """None for a list or a record."""


def spread(items: Sequence[T], count: int) -> Sequence[T]:
    """At most `count` items at even distances, the first and the last among them."""
    if len(items) <= count:
        return items
    return [items[n * (len(items) - 1) // (count - 1)] for n in range(count)]


def fields_of(value: Json) -> list[Field]:
    """The fields, depth first. One more than `MAX_FIELDS` says that some are left out."""
    return list(islice(_inside([value], (), 0), MAX_FIELDS + 1))


def types_of(values: Sequence[Json]) -> str:
    names = dict.fromkeys(map(_type, values))
    if "list" in names and (items := _items(values)):
        inner = " or ".join(
            dict.fromkeys(_PLURALS.get(t := _type(item), f"{t}s") for item in items)
        )
        names = {f"list of {inner}" if name == "list" else name: None for name in names}
    return " or ".join(sorted(names, key="null".__eq__))


def _type(value: Json) -> str:
    return "null" if value is None else "boolean" if isinstance(value, bool) else kind_of(value)


def _items(values: Sequence[Json]) -> Sequence[Json]:
    lists = [value for value in values if isinstance(value, list)]
    each = max(2, SAMPLED // max(1, len(lists)))
    return spread([item for items in lists for item in spread(items, each)], SAMPLED)


def _inside(values: Sequence[Json], path: FieldPath, depth: int) -> Iterator[Field]:
    records = [value for value in values if isinstance(value, dict)]
    members: dict[str, list[Json]] = {}
    for record in records:
        for name, member in islice(record.items(), MAX_FIELDS + 1):
            members.setdefault(name, []).append(member)
    for name, found in members.items():
        example = next((v for v in found if v is not None and not isinstance(v, list | dict)), None)
        yield Field((*path, name), depth, types_of(found), len(found) / len(records), example)
        yield from _inside(found, (*path, name), depth + 1)
    if items := _items(values):
        yield from _inside(items, (*path, EACH), depth)
