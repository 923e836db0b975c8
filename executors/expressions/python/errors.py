"""Builds each `ExpressionError`, whose trace shows the user's lines and none of ours."""

from __future__ import annotations

import ast
import re
import traceback
from collections.abc import Iterable
from itertools import groupby
from typing import Final

from executors.expressions.language import ExpressionError
from executors.expressions.limits import LimitExceeded
from executors.expressions.python import javascript_hints
from memory.values import NotJsonError
from memory.wording import shortened

_MAX_MESSAGE: Final = 2_000
_TRACE_LINES: Final = 12
_OWN_NAMES: Final = {"FrozenList": "list", "FrozenDict": "dict", "'Variables'": "'vars'"}


class Thrown(Exception):
    """An error that a dialect throws on purpose. Its message is passed on word for word."""

    def __init__(self, message: str, kind: str = "Exception", code: str | None = None) -> None:
        super().__init__(message)
        self.message, self.kind, self.code = message, kind, code


def compile_error(reason: str, place: object, kind: str = "SyntaxError") -> ExpressionError:
    """The error for code that cannot run at all. `place` is a line or has a `lineno`."""
    line = place if isinstance(place, int) else getattr(place, "lineno", None) or 1
    return ExpressionError(f"{kind}: {reason} (line {line})", kind=kind, line=line)


def runtime_error(error: BaseException, source: str, unset: Iterable[str] = ()) -> ExpressionError:
    """The error for code that raised.

    `unset` are the variables that were read as null because nothing had set them.
    """
    lines = _lines(error)
    line = lines[-1] if lines else None
    written = source.split("\n")
    trace = "\n".join(
        f"line {number}: {written[number - 1].strip()[:200]}"
        for number in lines[-_TRACE_LINES:]
        if number <= len(written)
    )
    if isinstance(error, Thrown):
        return ExpressionError(
            error.message, kind=error.kind, line=line, trace=trace, code=error.code
        )
    kind = "ValueError" if isinstance(error, NotJsonError) else type(error).__name__
    text = _text(error)
    if line and line <= len(written) and re.search("NoneType|null", text):
        used = set(re.findall(r"\w+", written[line - 1]))
        text += "".join(f"; the variable {name!r} is not set" for name in unset if name in used)
    message = (f"{kind}: {text}" if text else kind) + (f" (line {line})" if line else "")
    return ExpressionError(message, kind=kind, line=line, trace=trace)


def _text(error: BaseException) -> str:
    try:
        text = str(error)
    except (ValueError, RecursionError):  # It holds a number or a list that cannot be printed.
        return ""
    if isinstance(error, LimitExceeded):
        return f"{text}. A Python node has no such limit"
    for ours, theirs in _OWN_NAMES.items():
        text = text.replace(ours, theirs)
    text += _remedy(error)
    text = shortened(text, _MAX_MESSAGE)
    return text.encode(errors="replace").decode()


def _remedy(error: BaseException) -> str:
    """Advice for reading a field from a value that is not a record."""
    if not isinstance(error, AttributeError) or error.name is None:
        return ""
    if isinstance(error.obj, str | list | int | float) and (
        advice := javascript_hints.for_attribute(error.name)
    ):
        return advice
    if isinstance(error.obj, list) and error.obj and isinstance(error.obj[0], dict):
        return "; it is a list of records, so take one with [0], or go through it with For each"
    return "; the value before the dot is empty, so test it first" if error.obj is None else ""


def _lines(error: BaseException) -> list[int]:
    """The line reached in each of the script's active calls, outermost first.

    They are read from the interpreter's own stack, so running keeps no note of its place.
    """
    calls: list[int] = [0]
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if not frame.f_globals.get("__name__", "").endswith(("interpreter", "asteval")):
            continue
        node = frame.f_locals.get("node")
        if frame.f_code.co_name == "call":
            calls.append(0)
        elif isinstance(node, ast.AST):
            calls[-1] = getattr(node, "lineno", calls[-1])
    return [line for line, _ in groupby(calls) if line]
