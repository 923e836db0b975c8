"""JSON values that never change once stored.

`freeze` checks a value and turns its containers into read-only subclasses of `list` and `dict`.
Frozen parts are shared, not walked again, so passing a large value on costs nothing.
"""

from __future__ import annotations

import datetime as dt
import enum
import math
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from decimal import Decimal
from typing import Any, Final, NoReturn, TypeAlias
from uuid import UUID

from pydantic import BaseModel

Json: TypeAlias = Any
"""None, bool, int, float, str, or a list or string-keyed dict of those."""

MAX_DEPTH: Final = 200
MAX_WEIGHT: Final = 10**9  # Shared parts count each time: `[x, x]` doubles it for free.
MAX_INT_BITS: Final = 14_000  # Python refuses to print or parse more than 4,300 digits.


class Missing(enum.Enum):
    """The type of `MISSING`, which means "no value" where None is a value."""

    MISSING = enum.auto()


MISSING: Final = Missing.MISSING


class NotJsonError(ValueError):
    """The error for a value that has no JSON form. `path` leads to the part at fault."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason
        self.path: list[str | int] = []

    def __str__(self) -> str:
        place = "".join(f"[{step!r}]" for step in self.path[:8])
        return f"{self.reason} (at {place})" if place else self.reason


class FrozenError(TypeError):
    """The error for an attempt to change the stored container `target` in place."""

    def __init__(self, target: object) -> None:
        super().__init__("a stored value cannot be changed in place; change a copy of it")
        self.target = target


def _refuse(self: object, *_args: object, **_kwargs: object) -> NoReturn:
    raise FrozenError(self)


class FrozenList(list[Any]):
    """A stored list. `weight` is roughly its size in bytes; `digest` caches its content hash."""

    __slots__ = ("depth", "digest", "weight")
    weight: int
    depth: int
    digest: str

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class FrozenDict(dict[str, Any]):
    """A stored record; see `FrozenList`."""

    __slots__ = ("depth", "digest", "weight")
    weight: int
    depth: int
    digest: str

    pop = popitem = clear = update = setdefault = _refuse
    __setitem__ = __delitem__ = __ior__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def freeze(value: object) -> Json:
    """Return `value` as stored JSON, or raise `NotJsonError`.

    Tuples and ranges become lists, dates ISO text, decimals numbers, pydantic models records,
    and number, boolean or None keys their JSON text.
    """
    kind = type(value)
    if kind is FrozenDict or kind is FrozenList or kind is bool or value is None:
        return value
    if type(value) is dict:  # Nearly every step writes a few plain variables.
        return _freeze_flat(value) or _freeze_dict(value, 1)
    return _freeze(value, 0)


def _freeze(value: Any, level: int) -> Json:
    kind = type(value)
    if kind is str:
        if not value.isascii():
            _check_text(value)
        return value
    if kind is int:
        if value.bit_length() > MAX_INT_BITS:
            raise NotJsonError("an integer of more than 4,200 digits is too long; store it as text")
        return value
    if kind is float:
        if not math.isfinite(value):
            raise NotJsonError(f"{value} is not a JSON number; use None or text")
        return value
    if kind is FrozenDict or kind is FrozenList or kind is bool or value is None:
        return value
    if level >= MAX_DEPTH:
        raise _too_deep()
    if kind is dict:
        return _freeze_flat(value) or _freeze_dict(value, level + 1)
    if kind is list:
        return _freeze_list(value, level + 1)
    return _freeze(_convert(value), level + 1)


def _freeze_list(source: list[Any], level: int) -> FrozenList:
    items: list[Json] = []
    try:
        for item in source:
            items.append(_freeze(item, level))
    except NotJsonError as error:
        error.path.insert(0, len(items))
        raise
    frozen = FrozenList(items)
    _measure(frozen, items, 2)
    return frozen


def _freeze_flat(source: dict[Any, Any]) -> FrozenDict | None:
    """A table's usual row in one pass. None for anything that needs a closer look."""
    total = 2 + 18 * len(source)
    for item in source.values():
        kind = type(item)
        if kind is str:
            if not (item.isascii() or item.isprintable()):
                return None
            total += len(item) - 3
        elif kind is int or kind is float:
            if not -1e300 < item < 1e300:
                return None
        elif item is not None and kind is not bool:
            return None
    for key in source:
        if type(key) is not str or not (key.isascii() or key.isprintable()):
            return None
    frozen = FrozenDict(source)
    frozen.weight, frozen.depth = total, 1
    return frozen


def _freeze_dict(source: dict[Any, Any], level: int) -> FrozenDict:
    items: dict[str, Json] = {}
    key: Any = None
    try:
        for key, item in source.items():
            if type(key) is not str or not key.isascii():
                key = _key_text(key)
            items[key] = _freeze(item, level)
    except NotJsonError as error:
        error.path.insert(0, key)
        raise
    if len(items) != len(source):
        raise NotJsonError("two keys have the same text, such as 1 and '1'; make them differ")
    frozen = FrozenDict(items)
    _measure(frozen, items.values(), 2 + 12 * len(items))
    return frozen


def _measure(frozen: FrozenList | FrozenDict, items: Any, total: int) -> None:
    depth = 0
    for item in items:
        kind = type(item)
        if kind is str:
            total += len(item) + 3
        elif kind is FrozenDict or kind is FrozenList:
            total += item.weight
            if item.depth > depth:
                depth = item.depth
        else:
            total += 6
    if depth >= MAX_DEPTH:
        raise _too_deep()
    if total > MAX_WEIGHT:
        raise NotJsonError("the value is over 1 GB as JSON; keep bulky data in a file")
    frozen.weight = total
    frozen.depth = depth + 1


def _too_deep() -> NotJsonError:
    return NotJsonError(f"the value contains itself or nests more than {MAX_DEPTH} levels deep")


def _check_text(text: str) -> None:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise NotJsonError("text holds half of a surrogate pair, which is not Unicode") from None


def _key_text(key: object) -> str:
    if key is None or isinstance(key, bool):
        return {None: "null", True: "true", False: "false"}[key]
    plain = None if isinstance(key, tuple) else _freeze(key, 0)
    if not isinstance(plain, str | int | float):
        raise NotJsonError(f"a {type(key).__name__} cannot be a key; use text")
    return str(plain)


def _convert(value: object) -> object:
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, list | tuple | range | KeysView | ValuesView | ItemsView):
        return list(value)
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    if isinstance(value, Decimal):
        whole = value.is_finite() and value == value.to_integral_value() and value.adjusted() < 5000
        return int(value) if whole else float(value)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, UUID):
        return str(value)
    for base in (str, int, float):
        if isinstance(value, base):
            return base(value)
    remedy = "turn it into text, a number, a list or a record"
    if isinstance(value, set | frozenset):
        remedy = "use sorted(...) to make a list"
    elif isinstance(value, Iterator):
        remedy = "wrap it in list(...)"
    raise NotJsonError(f"a value of type {type(value).__name__} has no JSON form; {remedy}")


def extended(stored: Json, items: list[Json]) -> FrozenList:
    """A stored list with more stored items at its end, without walking the old ones."""
    head = stored if isinstance(stored, FrozenList) else freeze([])
    longer = FrozenList(head + items)
    _measure(longer, items, head.weight)
    longer.depth = max(longer.depth, head.depth)
    return longer


def merged(first: FrozenDict, second: FrozenDict) -> FrozenDict:
    """The fields of two stored records that share no name, without walking either."""
    both = FrozenDict(first)
    dict.update(both, second)
    both.weight = first.weight + second.weight - 2
    both.depth = max(first.depth, second.depth)
    return both


def thaw(value: Json) -> Json:
    """Return a deep copy made of plain lists and dicts, free to change."""
    if isinstance(value, dict):
        return {key: thaw(item) for key, item in value.items()}
    if isinstance(value, list):
        return [thaw(item) for item in value]
    return value


def weight(value: Json) -> int:
    """Roughly how many bytes a stored value takes as JSON, in constant time."""
    kind = type(value)
    if kind is FrozenDict or kind is FrozenList:
        return int(value.weight)
    return len(value) + 2 if kind is str else 6


def same(left: Json, right: Json) -> bool:
    """JSON equality: 5 equals 5.0, but true does not equal 1."""
    if left is right:
        return True
    if isinstance(left, dict):
        return (
            isinstance(right, dict)
            and left.keys() == right.keys()
            and all(same(item, right[key]) for key, item in left.items())
        )
    if isinstance(left, list):
        return isinstance(right, list) and len(left) == len(right) and all(map(same, left, right))
    return isinstance(left, bool) == isinstance(right, bool) and bool(left == right)
