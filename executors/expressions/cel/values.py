"""Conversion between JSON values and CEL values."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable
from typing import Any, Final

from executors.expressions.cel.source import SIZE, SUBSCRIPT, Members
from executors.expressions.language import ExpressionError
from memory.result import UNREPRESENTABLE
from memory.values import Json

MAX_EXACT: Final = 2**53

_REMEDIES: Final = (
    (bytearray, "bytes have no JSON form; use string() or base64.encode()"),
    (dt.datetime, "a timestamp has no JSON form; use string()"),
    (dt.timedelta, "a duration has no JSON form; use durationToIso8601() or string()"),
    (float, "an infinite or undefined number has no JSON form"),
    (int, "an integer beyond 2^53 has no exact JSON form; use string() or double()"),
    (dict, "a map whose keys are not all strings has no JSON form; use string() on them"),
    (object, "a type has no JSON form"),
)


def to_cel_pruned(value: Json, members: Members | None, subscript: Callable[[str], Json]) -> Any:
    """As `to_cel`, but what will not be read is left out or null, and so costs next to nothing.

    `subscript` gives the value of a subscript's source, or MISSING.
    """
    if members is None or not isinstance(value, dict | list):
        return to_cel(value)
    wanted: dict[Any, Members | None] = {}
    for name, inner in members.items():
        key = subscript(name[1:]) if name.startswith(SUBSCRIPT) else name
        if not isinstance(key, str | int):
            return to_cel(value)
        if name != SIZE:
            wanted[key] = None if key in wanted else inner
    taken: Any
    if isinstance(value, list):
        taken = [None] * len(value)
        present = [key for key in wanted if isinstance(key, int) and 0 <= key < len(value)]
    else:
        taken = dict.fromkeys(map(checked_text, value)) if SIZE in members else {}
        present = [to_cel(key) for key in wanted if key in value]
    for key in present:
        taken[key] = to_cel_pruned(value[key], wanted[key], subscript)
    return taken


def to_cel(value: Json) -> Any:
    """A JSON value as CEL takes it: every number becomes a double."""
    if isinstance(value, str):
        return checked_text(value)
    if isinstance(value, dict):
        return {checked_text(key): to_cel(item) for key, item in value.items()}
    if isinstance(value, list):
        return [to_cel(item) for item in value]
    if type(value) is not int:
        return value
    try:
        return float(value)
    except OverflowError:
        raise ExpressionError("a number is too large for CEL; pass it as text") from None


def checked_text(text: str) -> str:
    # The evaluator would cut the text short there, and say nothing.
    if "\0" in text:
        raise ExpressionError("CEL cannot be given text that holds a NUL character; remove it")
    return text


def from_cel(value: Any) -> Json:
    """Whole numbers become integers. Keys are sorted, as CEL's own order differs by process."""
    kind = type(value)
    if value is None or kind is str or kind is bool:
        return value
    if kind is float and math.isfinite(value):
        return int(value) if value.is_integer() and abs(value) <= MAX_EXACT else value
    if kind is int and abs(value) <= MAX_EXACT:
        return value
    if kind is list:
        return [from_cel(item) for item in value]
    if kind is dict and all(type(key) is str for key in value):
        return {key: from_cel(value[key]) for key in sorted(value)}
    message = next(remedy for kind, remedy in _REMEDIES if isinstance(value, kind))
    raise ExpressionError(message, code=UNREPRESENTABLE)
