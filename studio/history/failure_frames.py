"""Reads the user's stack frames from the trace text in a failure's details."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Final

from executors.python_process.fields import FILE
from memory.result import links
from memory.values import Json
from studio.history.executions import Execution

_PYTHON_FRAME: Final = re.compile(r'^  File "(.+)", line (\d+), in (.+)$', re.MULTILINE)
_SCRIPT_FRAME: Final = re.compile(r"^line (\d+): ", re.MULTILINE)
_CHAINED: Final = re.compile(r"\n\n(?:During handling of the above|The above exception was).*:\n\n")
_STACK: Final = re.compile(r"(?:Traceback \(most recent call last\):\n)?((?: .*\n?)*)")
_LIBRARY: Final = re.compile(r"[/\\](?:site-packages|dist-packages|lib[/\\]python3[^/\\]*)[/\\]")


@dataclass(frozen=True)
class FailureFrame:
    """One call in the user's code that was active when it failed."""

    file: str | None
    """None for a script or an expression, whose lines are the node's own."""
    line: int
    function: str | None
    """None where the failure does not tell."""
    locals: dict[str, str] = field(default_factory=dict)
    """By name, each value's `repr`. A failure records none."""


def failure_frames(execution: Execution) -> list[FailureFrame]:
    """The user's frames, outermost first. A node that passes on another's failure has none."""
    for link in links(execution.failure):
        details = link.get("details")
        own = isinstance(details, dict) and details.get("node") == execution.node
        if own and (frames := _frames(link["details"])):
            return frames
    return []


def _frames(details: dict[str, Json]) -> list[FailureFrame]:
    trace, line = str(details.get("trace", "")), details.get("line")
    stack = _STACK.match(_CHAINED.split(trace)[-1])
    frames = [
        FailureFrame(file, int(number), function)
        for file, number, function in _PYTHON_FRAME.findall(stack[1] if stack else "")
        if not _LIBRARY.search(file)
    ]
    if type(line) is not int:
        return frames
    frames = frames or [FailureFrame(None, int(n), None) for n in _SCRIPT_FRAME.findall(trace)]
    # An exception's message may quote a traceback too, and `line` is known to be right.
    own = [frame.line for frame in frames if frame.file in (None, FILE)]
    return frames if own[-1:] == [line] else [FailureFrame(None, line, None)]
