"""The one set of rules by which table operations compare values of any type."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Final, TypeVar

from executors.nodes.rows.fields import column
from memory.values import Json

T = TypeVar("T")

_NUMERAL: Final = re.compile(r"-?(?:0|[1-9][0-9]{0,199})(\.[0-9]+)?")


def number(value: Json) -> int | float | None:
    """A number, or text that plainly spells one. `"007"` is a code, and true is no number."""
    kind = type(value)
    if kind is int or kind is float:
        found: int | float = value
        return found
    if kind is str and (match := _NUMERAL.fullmatch(value)):
        return float(value) if match[1] else int(value)
    return None


def identity(value: Json) -> Hashable:
    """Equal for values that count as the same: 7, 7.0 and `"7"`, but not true and 1."""
    kind = type(value)
    if kind is str:
        spelt = number(value)
        # "1.10" may be a version, so text equals only the number that prints as it.
        return spelt if spelt is not None and str(spelt) == value else value
    if kind is bool:
        return ("boolean", value)
    if isinstance(value, list):
        return ("list", *map(identity, value))
    if isinstance(value, dict):
        return frozenset((key, identity(item)) for key, item in value.items())
    plain: Hashable = value
    return plain


def rank(value: Json) -> tuple[Any, ...]:
    """Orders any values: booleans, numbers, text whatever its case, lists, records, empties."""
    if (numeric := number(value)) is not None:
        return (1, numeric)
    if isinstance(value, str):
        return (2, value.casefold(), value)
    if isinstance(value, bool):
        return (0, value)
    if isinstance(value, list):
        return (3, [rank(item) for item in value])
    if isinstance(value, dict):
        return (4, sorted((key, rank(item)) for key, item in value.items()))
    return (5,)


def by_distinct(function: Callable[[Json], T], values: Sequence[Json]) -> list[T]:
    """Map `function`, calling it once for each distinct text, as a column has many repeats."""
    known = {text: function(text) for text in {v for v in values if type(v) is str}}
    return [known[value] if type(value) is str else function(value) for value in values]


def keys(records: Sequence[Json], names: Sequence[str]) -> list[tuple[Hashable, ...]]:
    """For each record, the identity of these fields."""
    columns = [by_distinct(identity, column(records, name)) for name in names]
    return list(zip(*columns, strict=True)) if names else [()] * len(records)
