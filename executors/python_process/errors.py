"""Describes exceptions and warnings by the user's own lines."""

from __future__ import annotations

import os
import re
import traceback
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, Final

from executors.python_process.fields import FILE
from memory.values import Json

_MAX_TEXT: Final = 10_000


def describe(error: BaseException, own_files: Collection[str] = ()) -> dict[str, Json]:
    """The arguments of an `ExpressionError`."""
    report = traceback.TracebackException.from_exception(error)
    _keep_own_frames(report, {FILE, *own_files})
    frames = [frame for frame in report.stack if frame.filename == FILE]
    line = frames[-1].lineno if frames else None
    if isinstance(error, SyntaxError) and error.filename == FILE:
        line, text = error.lineno, error.msg
    else:
        text = _text(error, (frames[-1].line or "") if frames else "", str(report))
    kind = type(error).__name__
    message = (f"{kind}: {text}" if text else kind)[:_MAX_TEXT]
    return {
        "message": _storable(f"{message} (line {line})" if line else message),
        "kind": kind,
        "line": line,
        "trace": _storable("".join(report.format())[-_MAX_TEXT:]),
    }


@contextmanager
def collecting_warnings(found: dict[str, None]) -> Iterator[None]:
    """Adds to `found` each warning that Python would print. Filters set inside end with it."""

    def collect(message: Any, category: type[Warning], file: str, line: int, *rest: Any) -> None:
        if os.getpid() != process:  # A fork has no way back but what it prints.
            show(message, category, file, line, *rest)
        elif category is UserWarning:
            found[_storable(str(message))] = None
        else:
            place = f" (line {line})" if file == FILE else ""
            found[_storable(f"{category.__name__}: {message}{place}")] = None

    process, show = os.getpid(), warnings.showwarning
    with warnings.catch_warnings():
        warnings.showwarning = collect  # type: ignore[assignment]
        yield


def _text(error: BaseException, line: str, text: str) -> str:
    if isinstance(error, SystemExit):
        return f"the code called exit({error.code!r}); set `output` and let it end, or raise"
    if isinstance(error, TypeError) and "not callable" in text and re.search(r"\binput\(", line):
        return "`input` is the node's data here, and there is no keyboard to read; drop the call"
    if isinstance(error, ModuleNotFoundError):
        return f"{text}; install it in the studio's environment or put it in the workspace"
    return text


def _keep_own_frames(report: traceback.TracebackException, files: set[str]) -> None:
    pending = [report]
    while pending:
        each = pending.pop()
        each.stack[:] = [frame for frame in each.stack if frame.filename in files]
        pending += filter(None, [each.__cause__, each.__context__, *(each.exceptions or ())])


def _storable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
