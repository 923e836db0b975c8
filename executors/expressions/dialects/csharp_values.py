"""C#'s operators and conversions on dynamic values."""

from __future__ import annotations

import datetime as dt
import decimal
import json
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, Final

from executors.expressions.dialects import numbers
from executors.expressions.dialects.numbers import DECIMALS, ORDERINGS, alike, exact, is_number
from executors.expressions.limits import check_text
from executors.expressions.python import operators
from executors.expressions.python.errors import Thrown
from memory.values import freeze

_STANDARD_FORMAT = re.compile(r"([DFNPX])(\d{0,2})", re.IGNORECASE)
_PICTURE = re.compile(r"([#,]*)(0*)(?:\.(0*)(#*))?")
_DATE_PARTS: Final = {"yyyy": "%Y", "yy": "%y", "MM": "%m", "dd": "%d", "HH": "%H", "mm": "%M"}
_DATE_PART = re.compile("|".join([*_DATE_PARTS, "ss"]))
_WHOLE: Final = frozenset({"int", "long", "short", "byte", "uint", "ulong", "int32", "int64"})


def truth(value: Any) -> bool:
    """A value as a condition. Null counts as false, so that a flag need not be set beforehand."""
    if value is None or isinstance(value, bool):
        return bool(value)
    raise Thrown(f"{text(value)[:40]!r} is not true or false", "InvalidCastException")


def text(value: Any, pattern: str | None = None) -> str:
    if value is None or isinstance(value, str):
        # A Guid is the only text that takes a format.
        return (value or "").replace("-", "") if pattern in ("N", "n") else value or ""
    if isinstance(value, dt.datetime):
        if pattern in (None, "o", "O", "s"):
            return value.isoformat()
        return _DATE_PART.sub(lambda m: value.strftime(_DATE_PARTS.get(m[0], "%S")), pattern or "")
    if is_number(value):
        return _formatted(value, pattern) if pattern else numbers.number_text(value)
    if isinstance(value, list | Mapping):
        return json.dumps(freeze(value), ensure_ascii=False)
    return str(value)


def _formatted(number: Any, pattern: str) -> str:
    if standard := _STANDARD_FORMAT.fullmatch(pattern):
        letter, digits = standard[1].upper(), standard[2]
        if letter in "DX":
            code = "d" if letter == "D" else standard[1]
            return ("-" if number < 0 else "") + format(abs(number), f"0{digits or 1}{code}")
        scaled = _rounded(exact(number) * (100 if letter == "P" else 1), int(digits or 2))
        return format(scaled, "f" if letter == "F" else ",f") + (" %" if letter == "P" else "")
    picture = _PICTURE.fullmatch(pattern)
    if picture is None:
        raise Thrown(f"the number format {pattern!r} is not supported", "FormatException")
    groups, zeros, needed, optional = picture.groups("")
    written = format(_rounded(number, len(needed + optional)), ",f" if "," in groups else "f")
    whole, _, fraction = written.partition(".")
    fraction = fraction.rstrip("0").ljust(len(needed), "0")
    return whole.zfill(len(zeros) + (number < 0)) + (f".{fraction}" if fraction else "")


def _rounded(number: Any, places: int) -> Decimal:
    unit = Decimal(1).scaleb(-places)
    return Decimal(exact(number)).quantize(unit, decimal.ROUND_HALF_UP, DECIMALS)


def aligned(written: str, width: int) -> str:
    check_text(abs(width))
    return written.rjust(width).ljust(-width)


def type_name(written: str) -> str:
    """`System.Collections.Generic.List<object>` is "list", and so is any array."""
    if written.rstrip().endswith("]"):
        return "list"
    return written.partition("<")[0].strip(" ?").rpartition(".")[2].lower()


def is_type(value: Any, kind: str) -> bool:
    if kind in _WHOLE:
        return type(value) is int
    if kind in ("double", "float", "decimal"):
        return type(value) in (float, Decimal)
    if kind in ("string", "char", "guid"):
        return isinstance(value, str)
    if kind in ("bool", "boolean"):
        return isinstance(value, bool)
    if kind.endswith(("list", "enumerable", "collection")):
        return isinstance(value, list)
    if kind.endswith(("dictionary", "expandoobject")):
        return isinstance(value, Mapping)
    return (value is None) == (kind == "null")


def cast(kind: str, value: Any) -> Any:
    if is_number(value):
        if kind in _WHOLE:
            return int(value)
        if kind in ("double", "float"):
            return float(value)
        if kind == "decimal":
            return Decimal(exact(value))
    if value is None or is_type(value, kind) or (kind == "ienumerable" and not is_number(value)):
        return value
    raise Thrown(f"cannot convert {text(value)[:40]!r} to {kind}", "InvalidCastException")


def _arithmetic(symbol: str, operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    if left is None or right is None:
        return None
    if not all(is_number(s) or isinstance(s, dt.datetime | dt.timedelta) for s in (left, right)):
        raise _mismatch(symbol, left, right)
    try:
        return operation(*alike(left, right))
    except (ZeroDivisionError, decimal.InvalidOperation):
        raise Thrown("Attempted to divide by zero.", "DivideByZeroException") from None


def _mismatch(symbol: str, left: Any, right: Any) -> Exception:
    return TypeError(f"{symbol} cannot be applied to {left!r:.40} and {right!r:.40}")


def add(left: Any, right: Any) -> Any:
    if isinstance(left, str) or isinstance(right, str):
        return operators.add(text(left), text(right))
    return _arithmetic("+", operator.add, left, right)


def _divide(left: Any, right: Any) -> Any:
    if type(left) is int and type(right) is int:
        return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
    return numbers.quotient(left, right) if float in (type(left), type(right)) else left / right


def _ordered(symbol: str, left: Any, right: Any) -> bool:
    if left is None or right is None:
        return False
    try:
        return bool(ORDERINGS[symbol](*alike(left, right)))
    except TypeError:
        raise _mismatch(symbol, left, right) from None


BINARY: Final[dict[str, Callable[[Any, Any], Any]]] = {
    "+": add,
    "-": partial(_arithmetic, "-", operator.sub),
    "*": partial(_arithmetic, "*", operators.multiply),
    "/": partial(_arithmetic, "/", _divide),
    "%": partial(_arithmetic, "%", numbers.remainder),
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "==": numbers.equal,
    "!=": lambda left, right: not numbers.equal(left, right),
    **{symbol: partial(_ordered, symbol) for symbol in ORDERINGS},
}
UNARY: Final[dict[str, Callable[[Any], Any]]] = {
    "!": lambda value: not truth(value),
    "-": partial(BINARY["*"], -1),
    "+": partial(BINARY["*"], 1),
}


def present(owner: Any, wanted: object) -> Any:
    if owner is None:
        raise Thrown(f"cannot reach {wanted!r} of a value that is null", "NullReferenceException")
    return owner


def element(owner: Any, key: Any) -> Any:
    if isinstance(present(owner, key), Mapping):
        return owner.get(key if key in owner or isinstance(key, str) else text(key))
    return owner[_position(owner, key)]


def put(owner: Any, key: Any, value: Any) -> Any:
    owner[key if isinstance(present(owner, key), Mapping) else _position(owner, key)] = value
    return value


def _position(items: Any, place: Any) -> int:
    if type(place) is not int or not 0 <= place < len(items):
        raise Thrown(f"the index {place!r} is out of range", "ArgumentOutOfRangeException")
    return place


def sequence(value: Any) -> Any:
    """What `foreach` goes through. A dictionary gives pairs."""
    if isinstance(present(value, "the items"), Mapping):
        return [{"Key": key, "Value": item} for key, item in value.items()]
    return value


def throw(error: Any) -> None:
    raise error if isinstance(error, Exception) else TypeError("only an exception can be thrown")


def catches(error: Exception, kind: str) -> bool:
    return kind in ("exception", getattr(error, "kind", "").lower())
