"""The part of .NET that C# scripts may call: strings, collections, LINQ, Math and dates."""

from __future__ import annotations

import datetime as dt
import decimal
import math
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial, reduce
from typing import Any, Final

from executors.expressions.attributes import read_attribute
from executors.expressions.dialects import csharp_values as values
from executors.expressions.dialects.csharp_values import present, sequence, text, truth
from executors.expressions.dialects.numbers import DECIMALS, equal, exact
from executors.expressions.faults import Thrown
from executors.expressions.host import Host, Hosted
from executors.expressions.library import bounded_range
from executors.expressions.limits import check_items, check_text

Functions = dict[str, Callable[..., Any]]

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\d+)(?:,\s*(-?\d+))?(?::([^}]*))?\}")
_UNITS: Final = ("Days", "Hours", "Minutes", "Seconds", "Milliseconds")
_IGNORE_CASE: Final = "ignore case"


def _format(template: Any = "", *args: Any) -> str:
    def filled(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0][0]
        return values.aligned(text(args[int(found[1])], found[3]), int(found[2] or 0))

    return _PLACEHOLDER.sub(filled, template) if args else text(template)


def _join(separator: Any, *parts: Any) -> str:
    items = parts[0] if len(parts) == 1 and isinstance(parts[0], list) else parts
    written = [text(item) for item in items]
    check_text(sum(map(len, written)) + len(text(separator)) * len(written))
    return text(separator).join(written)


def _cased(test: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def compare(left: Any, right: Any, mode: Any = None) -> Any:
        if mode == _IGNORE_CASE and left is not None and right is not None:
            return test(left.lower(), right.lower())
        return test(left, right)

    return compare


def _substring(whole: str, start: int, length: int | None = None) -> str:
    end = len(whole) if length is None else start + length
    if not 0 <= start <= end <= len(whole):
        raise Thrown("the substring lies outside the text", "ArgumentOutOfRangeException")
    return whole[start:end]


def _parsed(convert: Callable[[Any], Any], value: Any) -> Any:
    try:
        return convert(value.strip() if isinstance(value, str) else value or 0)
    except (ValueError, ArithmeticError):
        raise Thrown(f"{value!r:.40} is not in the right format", "FormatException") from None


def _moment(written: str) -> dt.datetime:
    moment = dt.datetime.fromisoformat(written)
    return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)


def _round(number: Any, *options: Any) -> Any:
    places = next((option for option in options if type(option) is int), 0)
    mode = next((option for option in options if type(option) is str), decimal.ROUND_HALF_EVEN)
    return type(number)(Decimal(exact(number)).quantize(Decimal(1).scaleb(-places), mode, DECIMALS))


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
    return moment + _span(unit, amount)


def _span(unit: str, amount: Any) -> dt.timedelta:
    return dt.timedelta(**{unit.lower(): float(amount)})


def _total(unit: str, span: dt.timedelta) -> float:
    return span / _span(unit, 1)


def _midnight(moment: dt.datetime) -> dt.datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


_ANY_VALUE: Final[Functions] = {
    "ToString": lambda value, pattern=None, _culture=None: text(value, pattern),
    "Equals": _cased(equal),
    "CompareTo": lambda left, right: (left > right) - (left < right),
}
_TEXT: Final[Functions] = {
    **dict.fromkeys(("ToUpper", "ToUpperInvariant"), str.upper),
    **dict.fromkeys(("ToLower", "ToLowerInvariant"), str.lower),
    "Trim": str.strip,
    "TrimStart": str.lstrip,
    "TrimEnd": str.rstrip,
    "Contains": _cased(operator.contains),
    "StartsWith": _cased(str.startswith),
    "EndsWith": _cased(str.endswith),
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
_MOMENT: Final[Functions] = {f"Add{unit}": partial(_later, unit) for unit in _UNITS}
_PROPERTIES: Final[Functions] = {
    "Count": len,
    "Length": len,
    "Keys": lambda record: list(record.keys()),
    "Values": lambda record: list(record.values()),
    "Message": lambda error: error.args[0],
    "Date": _midnight,
    **{
        name: operator.attrgetter(name.lower())
        for name in ("Year", "Month", "Day", "Hour", "Minute", "Second", "Days")
    },
    **{f"Total{unit}": partial(_total, unit) for unit in _UNITS},
}


def member(owner: Any, name: str) -> Any:
    """A field that a record lacks is null."""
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


def exception(kind: str, *args: Any) -> Thrown:
    """Fleans' own exceptions take a code before the message."""
    if len(args) == 2 and kind.endswith("ActivityException") and isinstance(args[1], str):
        return Thrown(args[1], kind, text(args[0]))
    message = text(args[0]) if args else f"Exception of type '{kind}' was thrown."
    return Thrown(message, kind, "400" if kind == "BadRequestActivityException" else None)


def _converters(convert: Callable[[Any], Any], *names: str) -> Functions:
    return dict.fromkeys(names, lambda value, _culture=None: _parsed(convert, value))


def _boolean(value: Any) -> bool:
    return bool(("false", "true").index(value.lower()) if isinstance(value, str) else value)


def _keeping_type(function: Callable[[Any], int]) -> Callable[[Any], Any]:
    return lambda number: type(number)(function(number))


# Keyed by the class in lower case, since `string` and `String` are one.
STATIC_METHODS: Final[dict[str, object]] = {
    "console.WriteLine": Hosted(lambda host, *args: host.write(_format(*args) + "\n")),
    "console.Write": Hosted(lambda host, *args: host.write(_format(*args))),
    "string.IsNullOrEmpty": lambda value: not text(value),
    "string.IsNullOrWhiteSpace": lambda value: not text(value).strip(),
    "string.Join": _join,
    "string.Concat": partial(_join, ""),
    "string.Format": _format,
    "string.Equals": _cased(equal),
    "convert.ToString": text,
    **_converters(int, "int.Parse", "long.Parse", "int32.Parse", "int64.Parse"),
    **_converters(
        lambda n: int(n) if isinstance(n, str) else round(n), "convert.ToInt32", "convert.ToInt64"
    ),
    **_converters(float, "double.Parse", "float.Parse", "convert.ToDouble"),
    **_converters(
        lambda n: DECIMALS.create_decimal(exact(n)), "decimal.Parse", "convert.ToDecimal"
    ),
    **_converters(_boolean, "bool.Parse", "boolean.Parse", "convert.ToBoolean"),
    **_converters(_moment, "datetime.Parse", "datetimeoffset.Parse", "convert.ToDateTime"),
    "math.Abs": abs,
    "math.Min": min,
    "math.Max": max,
    "math.Clamp": lambda number, low, high: max(low, min(number, high)),
    "math.Sign": lambda number: (number > 0) - (number < 0),
    "math.Round": _round,
    "decimal.Round": _round,
    "math.Floor": _keeping_type(math.floor),
    "math.Ceiling": _keeping_type(math.ceil),
    "math.Truncate": _keeping_type(math.trunc),
    **{
        f"math.{name}": getattr(math, name.lower())
        for name in ("Pow", "Sqrt", "Exp", "Log", "Log10")
    },
    "enumerable.Range": lambda start, count: list(bounded_range(start, start + count)),
    **{f"timespan.From{unit}": partial(_span, unit) for unit in _UNITS},
}
STATIC_PROPERTIES: Final[dict[str, object]] = {
    "string.Empty": lambda: "",
    "environment.NewLine": lambda: "\n",
    "math.PI": lambda: math.pi,
    "math.E": lambda: math.e,
    "int.MaxValue": lambda: 2**31 - 1,
    "int.MinValue": lambda: -(2**31),
    "long.MaxValue": lambda: 2**63 - 1,
    "cultureinfo.InvariantCulture": lambda: None,
    "stringcomparison.Ordinal": lambda: None,
    "stringcomparison.OrdinalIgnoreCase": lambda: _IGNORE_CASE,
    "stringcomparison.InvariantCultureIgnoreCase": lambda: _IGNORE_CASE,
    "midpointrounding.AwayFromZero": lambda: decimal.ROUND_HALF_UP,
    "midpointrounding.ToEven": lambda: decimal.ROUND_HALF_EVEN,
    "datetime.Today": Hosted(lambda host: _midnight(host.now())),
    **{
        f"{kind}.{name}": Hosted(Host.now)
        for kind in ("datetime", "datetimeoffset")
        for name in ("Now", "UtcNow")
    },
}
