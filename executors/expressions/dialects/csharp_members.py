"""The properties and methods of values in C#: strings, collections, LINQ and dates."""

from __future__ import annotations

import datetime as dt
import operator
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, Final

from executors.expressions.dialects import csharp_values as values
from executors.expressions.dialects.csharp_values import present, sequence, text, truth
from executors.expressions.dialects.numbers import equal
from executors.expressions.host import Host
from executors.expressions.limits import check_items
from executors.expressions.python.attributes import read_attribute
from executors.expressions.python.errors import Thrown

Functions = dict[str, Callable[..., Any]]

UNITS: Final = ("Days", "Hours", "Minutes", "Seconds", "Milliseconds")
IGNORE_CASE: Final = "ignore case"


def cased(test: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def compare(left: Any, right: Any, mode: Any = None) -> Any:
        if mode == IGNORE_CASE and left is not None and right is not None:
            return test(left.lower(), right.lower())
        return test(left, right)

    return compare


def _substring(whole: str, start: int, length: int | None = None) -> str:
    end = len(whole) if length is None else start + length
    if not 0 <= start <= end <= len(whole):
        raise Thrown("the substring lies outside the text", "ArgumentOutOfRangeException")
    return whole[start:end]


def _where(items: Any, test: Any = None) -> list[Any]:
    return [item for item in items if test is None or truth(test(item))]


def _select(items: Any, pick: Any = None) -> list[Any]:
    return [pick(item) for item in items] if pick else list(items)


def _pick(place: int, required: bool, items: Any, test: Any = None) -> Any:
    found = _where(items, test) if test else items
    if not found and required:
        raise Thrown("Sequence contains no elements", "InvalidOperationException")
    return found[place] if found else None


def _sum(items: Any, pick: Any = None) -> Any:
    return reduce(values.add, (n for n in _select(items, pick) if n is not None), 0)


def _index_of(items: Any, wanted: Any) -> int:
    return next((n for n, item in enumerate(items) if equal(item, wanted)), -1)


def _remove(items: Any, unwanted: Any) -> bool:
    place = _index_of(items, unwanted)
    if place >= 0:
        del items[place]
    return place >= 0


def _concat(items: Any, more: Any) -> list[Any]:
    check_items(len(items) + len(more))
    return [*items, *more]


def _add_entry(record: Any, key: Any, value: Any) -> None:
    if key in record:
        raise Thrown(f"the key {key!r} has already been added", "ArgumentException")
    record[key] = value


def _remove_entry(record: Any, key: Any) -> bool:
    found = key in record
    record.pop(key, None)
    return found


def _later(unit: str, moment: dt.datetime, amount: Any) -> dt.datetime:
    return moment + time_span(unit, amount)


def time_span(unit: str, amount: Any) -> dt.timedelta:
    return dt.timedelta(**{unit.lower(): float(amount)})


def _total(unit: str, span: dt.timedelta) -> float:
    return span / time_span(unit, 1)


def midnight(moment: dt.datetime) -> dt.datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


_ANY_VALUE: Final[Functions] = {
    "ToString": lambda value, pattern=None, _culture=None: text(value, pattern),
    "Equals": cased(equal),
    "CompareTo": lambda left, right: (left > right) - (left < right),
}
_TEXT: Final[Functions] = {
    **dict.fromkeys(("ToUpper", "ToUpperInvariant"), str.upper),
    **dict.fromkeys(("ToLower", "ToLowerInvariant"), str.lower),
    "Trim": str.strip,
    "TrimStart": str.lstrip,
    "TrimEnd": str.rstrip,
    "Contains": cased(operator.contains),
    "StartsWith": cased(str.startswith),
    "EndsWith": cased(str.endswith),
    "IndexOf": str.find,
    "LastIndexOf": str.rfind,
    "Substring": _substring,
    "Split": lambda whole, separator: whole.split(separator),
}
_GUARDED_TEXT: Final = {"Replace": "replace", "PadLeft": "rjust", "PadRight": "ljust"}
_LIST: Final[Functions] = {
    "Add": lambda items, item: items.append(item),
    "AddRange": lambda items, more: operator.setitem(items, slice(None), _concat(items, more)),
    "Insert": lambda items, place, item: items.insert(place, item),
    "Remove": _remove,
    "RemoveAt": operator.delitem,
    "Clear": lambda items: items.clear(),
    "Sort": lambda items: items.sort(),
    "Reverse": lambda items: items.reverse(),
    "IndexOf": _index_of,
}
_RECORD: Final[Functions] = {
    "Add": _add_entry,
    "Remove": _remove_entry,
    "Clear": lambda record: record.clear(),
    "ContainsKey": operator.contains,
    "ContainsValue": lambda record, value: _index_of(record.values(), value) >= 0,
    "GetValueOrDefault": lambda record, key, default=None: record.get(key, default),
}
_LINQ: Final[Functions] = {
    **dict.fromkeys(("ToList", "ToArray", "Cast", "Select"), _select),
    **dict.fromkeys(("Where", "FindAll"), _where),
    **dict.fromkeys(("Any", "Exists"), lambda items, test=None: bool(_where(items, test))),
    **dict.fromkeys(("FirstOrDefault", "Find"), partial(_pick, 0, False)),
    "First": partial(_pick, 0, True),
    "Last": partial(_pick, -1, True),
    "LastOrDefault": partial(_pick, -1, False),
    "All": lambda items, test: all(truth(test(item)) for item in items),
    "Count": lambda items, test=None: len(_where(items, test)),
    "Contains": lambda items, wanted: _index_of(items, wanted) >= 0,
    "SelectMany": lambda items, pick: [part for item in items for part in pick(item)],
    "Sum": _sum,
    "Average": lambda items, pick=None: _sum(items, pick) / len(items),
    "Min": lambda items, pick=None: min(_select(items, pick)),
    "Max": lambda items, pick=None: max(_select(items, pick)),
    "OrderBy": lambda items, key: sorted(items, key=key),
    "OrderByDescending": lambda items, key: sorted(items, key=key, reverse=True),
    "Distinct": lambda items: list({text(item): item for item in items}.values()),
    "Skip": lambda items, count: list(items[max(count, 0) :]),
    "Take": lambda items, count: list(items[: max(count, 0)]),
    "Concat": _concat,
    "Append": lambda items, item: [*items, item],
    "ElementAt": values.element,
    "ToDictionary": lambda items, key, pick: {key(item): pick(item) for item in items},
}
_MOMENT: Final[Functions] = {f"Add{unit}": partial(_later, unit) for unit in UNITS}
_PROPERTIES: Final[Functions] = {
    "Count": len,
    "Length": len,
    "Keys": lambda record: list(record.keys()),
    "Values": lambda record: list(record.values()),
    "Message": lambda error: error.args[0],
    "Date": midnight,
    **{
        name: operator.attrgetter(name.lower())
        for name in ("Year", "Month", "Day", "Hour", "Minute", "Second", "Days")
    },
    **{f"Total{unit}": partial(_total, unit) for unit in UNITS},
}


def member(owner: Any, name: str) -> Any:
    """A property of a value. A field that a record lacks is null."""
    if name == "HasValue" and not isinstance(owner, Mapping):
        return owner is not None
    if isinstance(present(owner, name), Mapping):
        known = name not in owner and name in ("Count", "Keys", "Values")
        return _PROPERTIES[name](owner) if known else owner.get(name)
    if name == "Value":
        return owner
    if name not in _PROPERTIES:
        raise AttributeError(f"{text(owner)[:40]!r} has no member {name!r}")
    return _PROPERTIES[name](owner)


def invoke(host: Host, owner: Any, name: str, *args: Any) -> Any:
    if isinstance(present(owner, name), str) and name in _GUARDED_TEXT:
        return read_attribute(host, owner, _GUARDED_TEXT[name], True)(*args)
    for kind, methods in (
        (str, _TEXT), (list, _LIST), (Mapping, _RECORD), (dt.datetime, _MOMENT),
        (object, _ANY_VALUE),
    ):  # fmt: skip
        if name in methods and isinstance(owner, kind):
            return methods[name](owner, *args)
    if name in _LINQ and isinstance(owner, str | list | Mapping):
        return _LINQ[name](sequence(owner), *args)
    raise AttributeError(f"the method {name}() is not available on {text(owner)[:40]!r}")
