"""The CEL evaluator with its extensions and MWL's added functions. Import this lazily."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from contextvars import ContextVar
from decimal import Decimal
from typing import Any, Final

import rfc8785
from cel_expr_python import cel
from cel_expr_python.ext import ext_bindings, ext_encoders, ext_lists, ext_math, ext_strings

from executors.expressions.cel.formatting import format_text
from executors.expressions.cel.source import with_own_functions
from executors.expressions.cel.values import from_cel, to_cel
from executors.expressions.durations import format_duration, seconds_of
from executors.expressions.language import WALL_CLOCK, Environment, ExpressionError
from executors.files.text import parse_json
from memory.values import same

# The evaluator calls back with nothing but a function's arguments.
_current_environment: Final[ContextVar[Environment]] = ContextVar("asking")

_PLAIN_WORDS: Final = {
    "Iteration budget exceeded": (
        "CEL's macros take at most 10,000 turns in one expression; use a Gather or a provider"
    ),
    "Applying SELECT to non-message type": (
        "a member is read from null or another value that is not an object; test for that first"
    ),
    "recursion limit exceeded": "CEL nests at most 32 levels deep; split the expression",
}


class Program:
    """A compiled CEL expression. Compiling and running both raise `ExpressionError`."""

    def __init__(self, source: str) -> None:
        try:
            self._compiled = _ENV.compile(with_own_functions(source), disable_check=True)
        except RuntimeError as error:
            raise _fault(str(error), "SyntaxError") from None

    def run(self, data: dict[str, Any], environment: Environment) -> Any:
        reset_token = _current_environment.set(environment)
        try:
            result = self._compiled.eval(data=data)
            if result.type() == cel.Type.ERROR:
                raise _fault(result.value())
            return result.plain_value()
        except (RuntimeError, ValueError, OverflowError) as error:
            raise _fault(str(error)) from None
        finally:
            _current_environment.reset(reset_token)


def _fault(text: str, kind: str = "Error") -> ExpressionError:
    """The evaluator's error without its status code, or the source excerpt below its first line."""
    status, _, message = text.partition("\n")[0].partition(": ")
    message = message.removesuffix(f" [{status}]").removeprefix("ERROR: <input>:") or status
    if message.startswith("No matching overloads") and "double" in message and "int" in message:
        message += "; numbers enter CEL as doubles, so write 1.0 for 1 or convert with int()"
    message = next((plain for sign, plain in _PLAIN_WORDS.items() if sign in text), message)
    return ExpressionError(message.replace(" found in Activation", " here"), kind=kind)


def _instant(seconds: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(seconds, dt.UTC)


def _to_json(value: Any) -> str:
    return rfc8785.dumps(_doubles(from_cel(value))).decode()


def _doubles(value: Any) -> Any:
    """Turn integers into doubles: RFC 8785 has only those, and its library refuses 2^53."""
    if isinstance(value, dict):
        return {key: _doubles(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_doubles(item) for item in value]
    return float(value) if type(value) is int else value


def _to_iso(seconds: str) -> str:
    if not seconds.endswith("s"):
        raise ValueError("durationToIso8601 takes a duration")
    return format_duration(Decimal(seconds[:-1]))


def _contains(items: list[Any], wanted: list[Any]) -> bool:
    return all(any(same(item, one) for item in items) for one in wanted)


def _declare(
    name: str, result: cel.Type, function: Callable[..., Any], *signatures: list[cel.Type]
) -> cel.FunctionDecl:
    overloads = [
        cel.Overload(f"{name}_{n}", result, taken, is_member=name == "_format", impl=function)
        for n, taken in enumerate(signatures)
    ]
    return cel.FunctionDecl(name, overloads)


def _functions() -> list[cel.FunctionDecl]:
    t = cel.Type
    # A `dyn` parameter matches nothing in an unchecked expression, so each type is named.
    values = [[kind] for kind in (t.NULL, t.BOOL, t.INT, t.UINT, t.DOUBLE, t.STRING, t.LIST, t.MAP)]
    text, lists = [t.STRING], [t.LIST, t.LIST]
    return [
        _declare("toJson", t.STRING, _to_json, *values),
        _declare("fromJson", t.DYN, lambda source: to_cel(parse_json(source)), text),
        _declare("_toIso8601", t.STRING, _to_iso, text),
        _declare("_fromIso8601", t.STRING, lambda iso: f"{seconds_of(iso):f}s", text),
        _declare("now", t.TIMESTAMP, lambda: _instant(_current_environment.get().now()), []),
        _declare(
            "wallTime",
            t.TIMESTAMP,
            lambda: _instant(_current_environment.get().binding(WALL_CLOCK)),
            [],
        ),
        _declare("_format", t.STRING, format_text, [t.STRING, t.LIST]),
        _declare("sets.contains", t.BOOL, _contains, lists),
        _declare("sets.equivalent", t.BOOL, lambda a, b: _contains(a, b) & _contains(b, a), lists),
        _declare("sets.intersects", t.BOOL, lambda a, b: any(_contains(a, [x]) for x in b), lists),
    ]


_ENV: Final = cel.NewEnv(
    extensions=[
        ext_strings.ExtStrings(),
        ext_lists.ExtLists(),
        ext_math.ExtMath(),
        ext_encoders.ExtEncoders(),
        ext_bindings.ExtBindings(),
    ],
    functions=_functions(),
)
