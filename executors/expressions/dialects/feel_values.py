"""FEEL's operators. An invalid operation gives null, and numbers are computed in decimal."""

from __future__ import annotations

import datetime as dt
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, Final

from executors.expressions.dialects import feel_time
from executors.expressions.dialects.feel_time import TEMPORAL, Months
from executors.expressions.dialects.numbers import DECIMALS, ORDERINGS, exact, is_number
from executors.expressions.limits import check_expansion, check_items
from executors.expressions.python import operators

GIVE_NULL: Final = (TypeError, ValueError, ArithmeticError, AttributeError, LookupError)
UNBOUNDED: Final = object()
"""The other end of a test such as `< 5`."""


@dataclass(frozen=True)
class Range:
    """A FEEL range, such as `[1..5)`."""

    start: Any
    end: Any
    start_included: bool = True
    end_included: bool = True

    def holds(self, value: Any) -> bool | None:
        return every(
            UNBOUNDED in (low, high) or ordered("<=" if included else "<", low, high)
            for low, high, included in (
                (self.start, value, self.start_included),
                (value, self.end, self.end_included),
            )
        )


_KINDS: Final[dict[type, str]] = {
    type(None): "Null",
    bool: "boolean",
    int: "number",
    float: "number",
    Decimal: "number",
    str: "string",
    list: "list",
    dict: "context",
    dt.datetime: "date and time",
    dt.date: "date",
    dt.time: "time",
    dt.timedelta: "days and time duration",
    Months: "years and months duration",
    Range: "range",
}
_ORDERED: Final = frozenset(_KINDS[kind] for kind in (int, str, dt.datetime, *TEMPORAL))


def kind_of(value: Any) -> str:
    return _KINDS.get(type(value)) or _KINDS.get(type(value).__base__ or object, "function")


def is_instance(value: Any, kind: str) -> bool:
    return kind_of(value) == kind or (kind == "Any" and value is not None)


def is_true(value: Any) -> bool:
    return value is True


def some(values: Iterable[Any]) -> bool | None:
    """`or` in three-valued logic."""
    result: bool | None = False
    for value in values:
        if value is True:
            return True
        if value is not False:
            result = None
    return result


def every(values: Iterable[Any]) -> bool | None:
    return negation(some(map(negation, values)))


def negation(value: Any) -> bool | None:
    return not value if isinstance(value, bool) else None


def either(left: Any, right: Callable[[], Any]) -> bool | None:
    return True if left is True else some((left, right()))


def both(left: Any, right: Callable[[], Any]) -> bool | None:
    return False if left is False else every((left, right()))


def same(left: Any, right: Any) -> bool:
    if kind_of(left) != kind_of(right):
        return False
    if isinstance(left, list):
        return len(left) == len(right) and all(map(same, left, right))
    if isinstance(left, dict):
        return left.keys() == right.keys() and all(same(v, right[k]) for k, v in left.items())
    return bool(exact(left) == exact(right))


def equal(left: Any, right: Any) -> bool | None:
    if left is None or right is None or kind_of(left) == kind_of(right):
        return same(left, right)
    for single, other in ((left, right), (right, left)):
        if isinstance(single, list) and len(single) == 1:  # DMN: a list of one is its item.
            return equal(single[0], other)
    return None


def ordered(symbol: str, left: Any, right: Any) -> bool | None:
    kind = kind_of(left)
    if kind != kind_of(right) or kind not in _ORDERED:
        return None
    try:
        return bool(ORDERINGS[symbol](exact(left), exact(right)))
    except TypeError:  # One time has a zone and the other has none.
        return None


def within(value: Any, test: Any) -> bool | None:
    if isinstance(test, Range):
        return test.holds(value)
    if isinstance(test, list):
        return same(value, test) or any(
            within(value, item) if isinstance(item, Range | list) else same(value, item)
            for item in test
        )
    return equal(value, test)


def _arithmetic(
    whole: Callable[[Any, Any], Any] | None,
    decimal: Callable[[Any, Any], Any],
    temporal: Callable[[Any, Any], Any] | None,
    left: Any,
    right: Any,
) -> Any:
    try:
        if whole and type(left) is int and type(right) is int:
            return whole(left, right)
        if is_number(left) and is_number(right):
            result = decimal(exact(left), exact(right))
            return result if result.is_finite() else None
        if temporal and (isinstance(left, TEMPORAL) or isinstance(right, TEMPORAL)):
            return temporal(*(float(side) if is_number(side) else side for side in (left, right)))
    except GIVE_NULL:
        pass
    return None


def add(left: Any, right: Any) -> Any:
    if isinstance(left, str) and isinstance(right, str):
        return operators.add(left, right)
    return _arithmetic(operator.add, DECIMALS.add, feel_time.plus, left, right)


def _power(base: Any, exponent: Any) -> Any:
    if type(base) is int and type(exponent) is int and exponent >= 0:
        return operators.power(base, exponent)
    return _arithmetic(None, DECIMALS.power, None, base, exponent)


subtract: Final = partial(_arithmetic, operator.sub, DECIMALS.subtract, feel_time.minus)
multiply: Final = partial(_arithmetic, operators.multiply, DECIMALS.multiply, operator.mul)
divide: Final = partial(_arithmetic, None, DECIMALS.divide, operator.truediv)

BINARY: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": divide,
    "**": _power,
    "=": equal,
    "==": equal,
    "!=": lambda left, right: negation(equal(left, right)),
    **{symbol: partial(ordered, symbol) for symbol in ORDERINGS},
}


def path(owner: Any, name: str) -> Any:
    if isinstance(owner, dict):
        return owner.get(name)
    if isinstance(owner, list):
        return [path(item, name) for item in owner]
    if isinstance(owner, Range):
        return vars(owner).get(name.replace(" ", "_"))
    return feel_time.part(owner, name) if isinstance(owner, TEMPORAL) else None


def has(owner: Any, name: str) -> bool:
    return isinstance(owner, dict) and name in owner


def select(items: Any, test: Callable[[Any], Any]) -> Any:
    """`items[test]`: by position from 1 (or from -1 at the end) if it gives a number."""
    if items is None:
        return None
    items = items if isinstance(items, list) else [items]
    first = test(items[0] if items else None)
    if is_number(first):
        place = int(first)
        return items[place - (place > 0)] if 0 < abs(place) <= len(items) else None
    return [item for n, item in enumerate(items) if (test(item) if n else first) is True]


def counting(start: Any, end: Any) -> list[int] | None:
    """The `1..n` of a `for`, which may count down."""
    if not (is_number(start) and is_number(end)):
        return None
    first, last = int(start), int(end)
    check_items(abs(last - first))
    step = 1 if last >= first else -1
    return list(range(first, last + step, step))


def _domain(items: Any) -> list[Any] | None:
    if isinstance(items, Range):
        numbers = counting(items.start, items.end)
        return numbers and [number for number in numbers if items.holds(number)]
    return items if items is None or isinstance(items, list) else [items]


def iterate(items: Any, body: Callable[..., Any], results: list[Any]) -> list[Any] | None:
    """One level of a `for`. The innermost level appends to `results`, which is `partial`."""
    domain = _domain(items)
    if domain is None:
        return None
    for item in domain:
        body(item)
    return results


def quantify(wanted: bool, items: Any, test: Callable[[Any], Any]) -> bool | None:
    """`some` if `wanted` is true, else `every`. A test that gives null does not hold."""
    domain = _domain(items)
    if domain is None:
        return None
    return (any if wanted else all)(test(item) is True for item in domain)


def context(*entries: tuple[str, Callable[[Any], Any]]) -> dict[str, Any]:
    """Each entry is given the context so far."""
    record: dict[str, Any] = {}
    for key, entry in entries:
        record[key] = entry(record)
    return record


def to_json(value: Any) -> Any:
    """Dates and durations leave an expression as ISO text."""
    check_expansion(value)
    return _plain(value)


def _plain(value: Any) -> Any:
    if type(value) is list:
        return [_plain(item) for item in value]
    if type(value) is dict:
        return {key: _plain(item) for key, item in value.items()}
    return feel_time.text(value) if isinstance(value, TEMPORAL) else value
