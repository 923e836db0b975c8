"""The .NET classes whose static members C# scripts may use."""

from __future__ import annotations

import datetime as dt
import decimal
import math
import re
import uuid
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any, Final

from executors.expressions.dialects import csharp_values as values
from executors.expressions.dialects.csharp_members import (
    IGNORE_CASE,
    UNITS,
    Functions,
    cased,
    midnight,
    time_span,
)
from executors.expressions.dialects.csharp_values import text
from executors.expressions.dialects.numbers import DECIMALS, equal, exact
from executors.expressions.host import Host, HostFunction
from executors.expressions.limits import check_text
from executors.expressions.python.errors import Thrown
from executors.expressions.python.library import bounded_range

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\d+)(?:,\s*(-?\d+))?(?::([^}]*))?\}")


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
    "console.WriteLine": HostFunction(lambda host, *args: host.write(_format(*args) + "\n")),
    "console.Write": HostFunction(lambda host, *args: host.write(_format(*args))),
    "string.IsNullOrEmpty": lambda value: not text(value),
    "string.IsNullOrWhiteSpace": lambda value: not text(value).strip(),
    "string.Join": _join,
    "string.Concat": partial(_join, ""),
    "string.Format": _format,
    "string.Equals": cased(equal),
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
    "guid.NewGuid": HostFunction(Host.new_id),
    **_converters(lambda written: str(uuid.UUID(written)), "guid.Parse"),
    "enumerable.Range": lambda start, count: list(bounded_range(start, start + count)),
    **{f"timespan.From{unit}": partial(time_span, unit) for unit in UNITS},
}
STATIC_PROPERTIES: Final[dict[str, object]] = {
    "string.Empty": lambda: "",
    "guid.Empty": lambda: str(uuid.UUID(int=0)),
    "environment.NewLine": lambda: "\n",
    "math.PI": lambda: math.pi,
    "math.E": lambda: math.e,
    "int.MaxValue": lambda: 2**31 - 1,
    "int.MinValue": lambda: -(2**31),
    "long.MaxValue": lambda: 2**63 - 1,
    "cultureinfo.InvariantCulture": lambda: None,
    "stringcomparison.Ordinal": lambda: None,
    "stringcomparison.OrdinalIgnoreCase": lambda: IGNORE_CASE,
    "stringcomparison.InvariantCultureIgnoreCase": lambda: IGNORE_CASE,
    "midpointrounding.AwayFromZero": lambda: decimal.ROUND_HALF_UP,
    "midpointrounding.ToEven": lambda: decimal.ROUND_HALF_EVEN,
    "datetime.Today": HostFunction(lambda host: midnight(host.now())),
    **{
        f"{kind}.{name}": HostFunction(Host.now)
        for kind in ("datetime", "datetimeoffset")
        for name in ("Now", "UtcNow")
    },
}
