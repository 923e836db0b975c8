"""FEEL's built-in functions. Each entry gives the parameters' names, for calls that use them."""

from __future__ import annotations

import base64
import decimal
import json
import math
import re
import statistics
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cmp_to_key, reduce
from typing import Any, Final

from executors.expressions.dialects import feel_time
from executors.expressions.dialects import feel_values as feel
from executors.expressions.dialects.feel_time import TEMPORAL, TIME_FUNCTIONS
from executors.expressions.dialects.feel_values import Range
from executors.expressions.dialects.numbers import DECIMALS, exact, is_number, number_text
from executors.expressions.host import Host, HostFunction
from executors.expressions.limits import check_items, check_text
from executors.expressions.python.errors import Thrown
from executors.expressions.python.patterns import Pattern, compile_pattern
from memory.values import freeze

_FLAGS: Final = {"i": re.IGNORECASE, "s": re.DOTALL, "m": re.MULTILINE, "x": re.VERBOSE}
_GROUP = re.compile(r"\\(.)|\$(\d)")


def apply(function: Any, *args: Any) -> Any:
    """Call a function. One that is given arguments it cannot use gives null."""
    try:
        return function(*args)
    except (*feel.GIVE_NULL, re.error):
        return None


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise TypeError
    return value


def _items(args: tuple[Any, ...]) -> list[Any]:
    """`max(1, 2)` and `max([1, 2])` mean the same."""
    return args[0] if len(args) == 1 and isinstance(args[0], list) else list(args)


def _decimal(value: Any) -> Decimal:
    if not is_number(value):
        raise TypeError
    return Decimal(exact(value))


def _statistic(function: Callable[[list[Decimal]], Any]) -> Callable[..., Any]:
    return lambda *args: function([_decimal(item) for item in _items(args)])


def _extreme(symbol: str) -> Callable[..., Any]:
    def better(best: Any, item: Any) -> Any:
        verdict = feel.ordered(symbol, item, best)
        return None if verdict is None else item if verdict else best

    return lambda *args: reduce(better, _items(args))


def _total(operation: Callable[[Any, Any], Any], *args: Any) -> Any:
    items = _items(args)
    return reduce(operation, items) if all(map(is_number, items)) else None


def _rounding(mode: str) -> Callable[..., Any]:
    def rounded(n: Any, scale: Any = 0) -> Decimal:
        return _decimal(n).quantize(Decimal(1).scaleb(-int(scale)), mode, DECIMALS)

    return rounded


def _modulo(dividend: Any, divisor: Any) -> Any:
    if type(dividend) is int and type(divisor) is int:
        return dividend % divisor
    times = math.floor(feel.divide(dividend, divisor))
    return feel.subtract(dividend, feel.multiply(divisor, times))


def _number(text: str, grouping: str | None = None, point: str | None = None) -> Decimal | None:
    if is_number(text):
        return _decimal(text)
    plain = text.replace(grouping or "", "").replace(point or ".", ".")
    number = DECIMALS.create_decimal(plain.strip())
    return number if number.is_finite() else None


def _string(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else _written(value)


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}:{_written(item)}' for key, item in value.items())}}}"
    if is_number(value):
        return number_text(value)
    if isinstance(value, TEMPORAL):
        return feel_time.text(value)
    return json.dumps(value, ensure_ascii=False)


def _place(whole: Any, position: Any) -> int:
    place = int(position)
    if place == 0:
        raise IndexError
    return place - 1 if place > 0 else max(len(whole) + place, 0)


def _piece(whole: Any, start: Any, length: Any = None) -> Any:
    first = _place(whole, start)
    return whole[first : None if length is None else first + max(int(length), 0)]


def _spliced(items: Any, position: Any, removed: int, *added: Any) -> list[Any]:
    place = _place(_list(items), position)
    if place + removed > len(items):
        raise IndexError
    return [*items[:place], *added, *items[place + removed :]]


def _list_replace(items: Any, where: Any, new: Any) -> list[Any]:
    if callable(where):
        return [new if where(item, new) is True else item for item in _list(items)]
    return _spliced(items, where, 1, new)


def _pattern(pattern: str, flags: str | None = None) -> Pattern:
    return compile_pattern(pattern, sum(_FLAGS[flag] for flag in set(flags or "")))


def _replace(text: str, pattern: str, replacement: str, flags: str | None = None) -> Any:
    template = _GROUP.sub(
        lambda m: rf"\g<{m[2]}>" if m[2] else m[1].replace("\\", r"\\"), replacement
    )
    return _pattern(pattern, flags).sub(template, text)


def _join(items: Any, delimiter: str | None = "", prefix: str = "", suffix: str = "") -> str:
    parts = [item for item in _list(items) if item is not None]
    check_text(sum(map(len, parts)) + len(parts) * len(delimiter or ""))
    return prefix + (delimiter or "").join(parts) + suffix


def _concatenate(*lists: Any) -> list[Any]:
    check_items(sum(len(_list(items)) for items in lists))
    return [item for items in lists for item in items]


def _identity(value: Any) -> Any:
    """Hashable, and equal for values that are equal in FEEL."""
    if isinstance(value, list):
        return tuple(map(_identity, value))
    if isinstance(value, dict):
        return frozenset((key, _identity(item)) for key, item in value.items())
    return feel.kind_of(value), exact(value)


def _groups(items: Iterable[Any]) -> Iterable[list[Any]]:
    groups: dict[Any, list[Any]] = {}
    for item in items:
        groups.setdefault(_identity(item), []).append(item)
    return groups.values()


def _distinct(items: Any) -> list[Any]:
    return [group[0] for group in _groups(_list(items))]


def _flatten(items: Any) -> list[Any]:
    return _concatenate(*(_flatten(i) if isinstance(i, list) else [i] for i in _list(items)))


def _sort(items: Any, precedes: Any = None) -> list[Any]:
    before = precedes or (lambda left, right: feel.ordered("<", left, right))
    return sorted(_list(items), key=cmp_to_key(lambda a, b: -1 if before(a, b) is True else 0))


def _partition(items: Any, size: Any) -> list[Any] | None:
    step = int(size)
    return [items[n : n + step] for n in range(0, len(_list(items)), step)] if step > 0 else None


def _get_value(record: Any, key: Any) -> Any:
    return reduce(dict.get, key if isinstance(key, list) else [key], record)


def _put(record: Any, key: Any, value: Any) -> dict[str, Any]:
    first, *rest = key if isinstance(key, list) else [key]
    return {**record, first + "": _put(record.get(first, {}), rest, value) if rest else value}


def _assert(value: Any, condition: Any, cause: str = "The condition is not fulfilled") -> Any:
    if condition is not True:
        raise Thrown(cause, "AssertionError")
    return value


def _span(value: Any) -> Range:
    return value if isinstance(value, Range) else Range(value, value)


def _before(left: Any, right: Any) -> bool | None:
    first, second = _span(left), _span(right)
    touching = first.end_included and second.start_included
    return feel.ordered("<" if touching else "<=", first.end, second.start)


def _includes(outer: Range, inner: Any) -> bool:
    span = _span(inner)
    starts = outer.holds(span.start) or (not span.start_included and span.start == outer.start)
    ends = outer.holds(span.end) or (not span.end_included and span.end == outer.end)
    return bool(starts and ends)


def _merge(*contexts: Any) -> dict[str, Any]:
    return {key: value for record in _items(contexts) for key, value in record.items()}


FUNCTIONS: Final[dict[str, tuple[str, Callable[..., Any] | HostFunction]]] = {
    **TIME_FUNCTIONS,
    "not": ("negand", feel.negation),
    "is defined": ("value", lambda value: value is not None),
    "get or else": ("value, default", lambda value, other: other if value is None else value),
    "assert": ("value, condition, cause", _assert),
    "string": ("from", _string),
    "number": ("from, grouping separator, decimal separator", _number),
    "to json": ("value", lambda v: json.dumps(freeze(feel.to_json(v)), separators=(",", ":"))),
    "from json": ("value", json.loads),
    "uuid": ("", HostFunction(Host.new_id)),
    "random number": ("", HostFunction(lambda host: exact(host.rng.random()))),
    # Text
    "substring": ("string, start position, length", lambda s, *at: _piece(s + "", *at)),
    "string length": ("string", str.__len__),
    "upper case": ("string", str.upper),
    "lower case": ("string", str.lower),
    "trim": ("string", str.strip),
    "is blank": ("string", lambda text: not text.strip()),
    "substring before": ("string, match", lambda s, mark: s[: max(s.find(mark), 0)]),
    "substring after": ("string, match", lambda s, mark: s.partition(mark)[2] if mark else s),
    "contains": ("string, match", str.__contains__),
    "starts with": ("string, match", str.startswith),
    "ends with": ("string, match", str.endswith),
    "matches": ("input, pattern, flags", lambda s, *p: _pattern(*p).search(s) is not None),
    "replace": ("input, pattern, replacement, flags", _replace),
    "split": ("string, delimiter", lambda text, pattern: _pattern(pattern).split(text)),
    "extract": ("string, pattern", lambda s, p: [found[0] for found in _pattern(p).finditer(s)]),
    "string join": ("list, delimiter, prefix, suffix", _join),
    "to base64": ("value", lambda text: base64.b64encode(text.encode()).decode()),
    "from base64": ("value", lambda text: base64.b64decode(text).decode()),
    # Numbers
    "decimal": ("n, scale", _rounding(decimal.ROUND_HALF_EVEN)),
    "floor": ("n, scale", _rounding(decimal.ROUND_FLOOR)),
    "ceiling": ("n, scale", _rounding(decimal.ROUND_CEILING)),
    "round up": ("n, scale", _rounding(decimal.ROUND_UP)),
    "round down": ("n, scale", _rounding(decimal.ROUND_DOWN)),
    "round half up": ("n, scale", _rounding(decimal.ROUND_HALF_UP)),
    "round half down": ("n, scale", _rounding(decimal.ROUND_HALF_DOWN)),
    "abs": ("n|number", lambda n: None if isinstance(n, bool) else abs(n)),
    "modulo": ("dividend, divisor", _modulo),
    "sqrt": ("number", lambda n: DECIMALS.sqrt(_decimal(n))),
    "log": ("number", lambda n: DECIMALS.ln(_decimal(n)) if n > 0 else None),
    "exp": ("number", lambda n: DECIMALS.exp(_decimal(n))),
    "odd": ("number", lambda n: abs(_decimal(n) % 2) == 1),
    "even": ("number", lambda n: _decimal(n) % 2 == 0),
    # Lists
    "count": ("list", lambda items: len(_list(items))),
    "is empty": ("list", lambda items: not _list(items)),
    "list contains": ("list, element", lambda xs, x: any(feel.same(i, x) for i in _list(xs))),
    "index of": (
        "list, match",
        lambda items, wanted: [n for n, i in enumerate(_list(items), 1) if feel.same(i, wanted)],
    ),
    "min": ("list", _extreme("<")),
    "max": ("list", _extreme(">")),
    "sum": ("list", lambda *args: _total(feel.add, *args)),
    "product": ("list", lambda *args: _total(feel.multiply, *args)),
    "mean": ("list", lambda *args: feel.divide(_total(feel.add, *args), len(_items(args)))),
    "median": ("list", _statistic(statistics.median)),
    "stddev": ("list", _statistic(statistics.stdev)),
    "mode": ("list", _statistic(lambda items: sorted(statistics.multimode(items)))),
    **dict.fromkeys(("all", "and"), ("list", lambda *args: feel.every(_items(args)))),
    **dict.fromkeys(("any", "or"), ("list", lambda *args: feel.some(_items(args)))),
    "sublist": ("list, start position, length", lambda items, *at: _piece(_list(items), *at)),
    "append": ("list, items", lambda items, *more: [*_list(items), *more]),
    "concatenate": ("lists", _concatenate),
    "insert before": ("list, position, newItem", lambda xs, at, new: _spliced(xs, at, 0, new)),
    "remove": ("list, position", lambda items, at: _spliced(items, at, 1)),
    "list replace": ("list, position|match, newItem", _list_replace),
    "reverse": ("list", lambda items: _list(items)[::-1]),
    "union": ("list", lambda *lists: _distinct(_concatenate(*lists))),
    "distinct values": ("list", _distinct),
    "duplicate values": ("list", lambda xs: [g[0] for g in _groups(_list(xs)) if len(g) > 1]),
    "flatten": ("list", _flatten),
    "sort": ("list, precedes", _sort),
    "partition": ("list, size", _partition),
    # Contexts
    "get value": ("context|m, key|keys", _get_value),
    "get entries": ("context|m", lambda m: [{"key": k, "value": v} for k, v in m.items()]),
    "context": ("entries", lambda entries: {e["key"] + "": e["value"] for e in _list(entries)}),
    **dict.fromkeys(("context put", "put"), ("context, key|keys, value", _put)),
    **dict.fromkeys(("context merge", "put all"), ("contexts", _merge)),
    # Ranges
    "before": ("", _before),
    "after": ("", lambda left, right: _before(right, left)),
    "includes": ("", _includes),
    "during": ("", lambda inner, outer: _includes(outer, inner)),
    "overlaps": ("", lambda a, b: feel.negation(feel.some((_before(a, b), _before(b, a))))),
}
