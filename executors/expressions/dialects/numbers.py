"""Numbers as the dialects share them: exact integers, doubles and 34-digit decimals."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any, Final

from memory.values import same

DECIMALS: Final = decimal.Context(prec=34, Emax=6144, Emin=-6143)
ORDERINGS: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_NUMBERS: Final = frozenset({int, float, Decimal})


def is_number(value: object) -> bool:
    """Whether the value is an integer, a double or a decimal. A boolean is not a number."""
    return type(value) in _NUMBERS


def exact(number: Any) -> Any:
    """A double as the decimal that it prints as, so that 0.1 is a tenth."""
    return Decimal(repr(number)) if type(number) is float else number


def alike(left: Any, right: Any) -> tuple[Any, Any]:
    """Two values that Python can combine: a decimal makes a double beside it a decimal."""
    if type(left) is Decimal or type(right) is Decimal:
        return exact(left), exact(right)
    return left, right


def equal(left: Any, right: Any) -> bool:
    return same(*alike(left, right))


def remainder(left: Any, right: Any) -> Any:
    """The remainder with the sign of the left side, as in C#, Java and XPath."""
    if type(left) is int and type(right) is int:
        return abs(left) % abs(right) * (-1 if left < 0 else 1)
    if type(left) is Decimal or type(right) is Decimal:
        return DECIMALS.remainder(left, right)
    return math.fmod(left, right) if right else math.nan


def quotient(left: float, right: float) -> float:
    """Division of doubles, where zero gives an infinity and no error."""
    if right:
        return left / right
    return math.copysign(math.inf, left) if left else math.nan


def number_text(number: Any) -> str:
    """A number as text, with 2.0 written as "2"."""
    if type(number) is float and number.is_integer() and abs(number) < 1e15:
        return str(int(number))
    return format(number, "f") if type(number) is Decimal else str(number)
