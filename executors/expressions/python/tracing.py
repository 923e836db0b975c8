"""Line tracing, for stepping through a script in the debugger."""

from __future__ import annotations

import math
import reprlib
from itertools import islice
from typing import Any, Final

from executors.expressions.language import TraceStep
from executors.expressions.python.attributes import Module
from executors.expressions.python.evaluation import Evaluation
from executors.expressions.python.expression_interpreter import Node
from executors.expressions.python.interpreter import Interpreter
from memory.values import MISSING, FrozenDict, FrozenList, Json, NotJsonError, freeze
from memory.wording import shortened

MAX_TRACE_STEPS: Final = 2_000
_SHOWN_ITEMS: Final = 50
_SHOWN_PARTS: Final = 200
_SHOWN_TEXT: Final = 1_000


class TracingInterpreter(Interpreter):
    """An interpreter that records a `TraceStep` before each line."""

    def __init__(self) -> None:
        super().__init__()
        self.steps: list[TraceStep] = []
        self.truncated = False
        self.last: TraceStep | None = None

    def execute(self, body: list[Node], evaluation: Evaluation) -> Any:
        self.steps, self.truncated = [], False
        try:
            return super().execute(body, evaluation)
        finally:
            self.last = _step(0, 0, evaluation.names, evaluation)

    def block(self, body: list[Node]) -> Any:
        last = None
        for node in body:
            self._note(node)
            last = super().block([node])
            if self._interrupt is not None:
                break
        return last

    def iteration(self, loop: Node) -> None:
        super().iteration(loop)
        if self._interrupt is None:
            self._note(loop)

    def _note(self, node: Node) -> None:
        if len(self.steps) < MAX_TRACE_STEPS:
            self.steps.append(_step(node.lineno, self._calldepth, self.frames[-1], self.evaluation))
        else:
            self.truncated = True


def _step(line: int, depth: int, names: dict[str, Any], evaluation: Evaluation) -> TraceStep:
    changed = {name: copy for (kind, name), copy in evaluation.copies.items() if kind == "variable"}
    printed = "".join(evaluation.printed or ()).count("\n")
    return TraceStep(line, depth, _table(names), _table({**changed, **evaluation.writes}), printed)


def _table(names: dict[str, Any]) -> dict[str, Json]:
    return {
        name.lstrip("."): freeze(_Preview().of(value))
        for name, value in names.items()
        if value is not MISSING and not isinstance(value, Module) and not name.lstrip(".").isdigit()
    }


class _Preview:
    """A bounded copy of a value that may change later. Stored values are shared whole."""

    def __init__(self) -> None:
        self.room = _SHOWN_PARTS

    def of(self, value: Any, depth: int = 0) -> Json:
        self.room -= 1
        if type(value) is FrozenDict or type(value) is FrozenList:
            return value if depth == 0 or value.depth < 100 else "…"
        if isinstance(value, dict | list | tuple):
            return self._container(value, depth) if self.room > 0 and depth < 10 else "…"
        if isinstance(value, str):
            text = shortened(value, _SHOWN_TEXT)
            return text.encode(errors="replace").decode()
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)
        if callable(value):
            return f"<function {getattr(value, '__name__', '')}>"
        if isinstance(value, set | frozenset | range | bytes):
            return reprlib.repr(value)
        try:
            return freeze(value)
        except (NotJsonError, TypeError):
            return f"<{type(value).__name__}>"

    def _container(self, value: Any, depth: int) -> Json:
        more = len(value) - _SHOWN_ITEMS
        if isinstance(value, dict):
            pairs = islice(value.items(), _SHOWN_ITEMS)
            record = {str(self.of(key, depth + 1)): self.of(item, depth + 1) for key, item in pairs}
            return {**record, "…": f"{more:,} more"} if more > 0 else record
        items = [self.of(item, depth + 1) for item in value[:_SHOWN_ITEMS]]
        return [*items, f"… {more:,} more"] if more > 0 else items
