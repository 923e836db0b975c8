"""CEL's `format`. The evaluator's own rounds `%s` to six digits and pads `%d` with decimals."""

from __future__ import annotations

import datetime as dt
import math
import re
from decimal import Decimal
from typing import Any, Final

from executors.expressions.cel.values import checked_text

MAX_PRECISION: Final = 100
_CLAUSE: Final = re.compile(r"%%|%(?:\.(\d+))?(.?)", re.DOTALL)


def format_text(template: str, values: list[Any]) -> str:
    pending = values[::-1]

    def fill(clause: re.Match[str]) -> str:
        if clause[0] == "%%":
            return "%"
        if not pending:
            raise ValueError(f"format has no argument left for {clause[0]}")
        return _formatted(pending.pop(), clause[2], int(clause[1] or 6))

    return checked_text(_CLAUSE.sub(fill, template))


def _formatted(value: Any, verb: str, precision: int) -> str:
    kind = type(value)
    if precision > MAX_PRECISION:
        raise ValueError(f"format writes at most {MAX_PRECISION} decimal places")
    if verb == "s" or (verb == "d" and kind in (int, float)):
        return _text(value)
    if verb in ("f", "e") and kind in (int, float):
        return format(value, f".{precision}{verb}") if math.isfinite(value) else _text(value)
    if (verb in ("b", "o", "x", "X") and kind is int) or (verb == "b" and kind is bool):
        return format(int(value), verb)
    if verb in ("x", "X") and kind in (str, bytearray):
        digits: str = (value.encode() if kind is str else value).hex()
        return digits.upper() if verb == "X" else digits
    raise ValueError(f"format cannot write {value!r:.40} as %{verb}")


def _text(value: Any) -> str:
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case str() | int():
            return str(value)
        case float() if math.isfinite(value):
            return f"{Decimal(repr(value)).normalize():f}"
        case float():
            return str(Decimal(value))
        case bytearray():
            return value.decode()
        case list():
            return f"[{', '.join(map(_text, value))}]"
        case dict():
            pairs = sorted((_text(key), _text(item)) for key, item in value.items())
            return "{" + ", ".join(f"{key}: {item}" for key, item in pairs) + "}"
        case dt.datetime():
            written = value.replace(tzinfo=None).isoformat(timespec="microseconds")
            return f"{written.rstrip('0').rstrip('.')}Z"
        case dt.timedelta():
            return f"{_text(value.total_seconds())}s"
    raise ValueError("format cannot write a type")
