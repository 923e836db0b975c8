"""The expression handlers that replace asteval's. Those that it gets right are inherited.

Trees come from `prepare`, which has put on each node its `handler` and whatever else can be worked
out once, so `Node` is untyped.
"""

from __future__ import annotations

import ast
import datetime as dt
import sys
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any, Final, TypeAlias

from executors.expressions.host import bound
from executors.expressions.limits import MAX_CALL_DEPTH, check_expansion, check_items, check_text
from executors.expressions.python.asteval_import import Asteval
from executors.expressions.python.attributes import read_attribute
from executors.expressions.python.evaluation import Evaluation
from executors.expressions.python.formatting import format_value
from executors.expressions.python.library import bounded_range
from executors.expressions.python.modules import MODULES
from memory.values import MISSING

Node: TypeAlias = Any
Frames: TypeAlias = tuple[dict[str, Any], ...]

_CONVERSIONS: Final[dict[int, Callable[[object], str]]] = {115: str, 114: repr, 97: ascii}
_DATETIME: Final = MODULES["datetime"]
_SHALLOW_CALLS: Final = 30
_PYTHON_FRAMES: Final = 20 * MAX_CALL_DEPTH


class ExpressionInterpreter(Asteval):  # type: ignore[misc]
    """An interpreter of Python expressions, built on asteval's.

    `frames` holds one table of names per lexical scope, the top level first.
    """

    evaluation: Evaluation
    frames: Frames

    def __init__(self) -> None:
        super().__init__(symtable={}, use_numpy=False)

    def run(self, node: Node) -> Any:
        """Evaluate a node and let errors propagate.

        asteval's own `run` collects them and continues.
        """
        return node.handler(self, node)

    def on_name(self, node: Node) -> Any:
        value = self.frames[node.level].get(node.id, MISSING)
        if value is not MISSING:
            return value
        if node.level == 0:
            return self.evaluation.lookup(node.id, node.role)
        raise self.unbound(node)

    def unbound(self, node: Node) -> NameError:
        kind = UnboundLocalError if node.level == len(self.frames) - 1 else NameError
        return kind(f"cannot access local variable {node.id!r} before it is given a value")

    def on_host_function(self, node: Node) -> Any:
        return bound(node.value, self.evaluation)

    def on_namedexpr(self, node: Node) -> Any:
        value = self.run(node.value)
        self.node_assign(node.target, value)
        return value

    def on_attribute(self, node: Node) -> Any:
        return read_attribute(self.evaluation, self.run(node.value), node.attr, node.called)

    def on_binop(self, node: Node) -> Any:
        return node.operator(self.run(node.left), self.run(node.right))

    def on_boolop(self, node: Node) -> Any:
        """asteval tests a value again after running the next, which may have changed it."""
        stops_at = type(node.op) is ast.Or
        for part in node.values[:-1]:
            value = self.run(part)
            if bool(value) is stops_at:
                return value
        return self.run(node.values[-1])

    def on_comparison(self, node: Node) -> Any:
        """The common case of `on_compare`, with one operator."""
        return node.operator(self.run(node.left), self.run(node.comparators[0]))

    def on_formattedvalue(self, node: Node) -> str:
        value = self.run(node.value)
        check_expansion(value)
        spec = self.run(node.format_spec) if node.format_spec else ""
        if node.conversion in _CONVERSIONS:
            value = _CONVERSIONS[node.conversion](value)
        return format_value(value, spec)

    def on_joinedstr(self, node: Node) -> str:
        parts = [self.run(part) for part in node.values]
        check_text(sum(map(len, parts)))
        return "".join(parts)

    def spread(self, nodes: list[Node]) -> list[Any]:
        values: list[Any] = []
        for node in nodes:
            if type(node) is ast.Starred:
                values.extend(self.run(node.value))
                check_items(len(values))
            else:
                values.append(self.run(node))
        return values

    def on_list(self, node: Node) -> list[Any]:
        return self.spread(node.elts)

    def on_set(self, node: Node) -> set[Any]:
        return set(self.spread(node.elts))

    def on_dict(self, node: Node) -> dict[Any, Any]:
        record: dict[Any, Any] = {}
        for key, value in zip(node.keys, node.values, strict=True):
            if key is None:
                record.update({**self.run(value)})
            else:
                name = self.run(key)
                record[name] = self.run(value)
        return record

    def on_call(self, node: Node) -> Any:
        function = self.run(node.func)
        if function is _DATETIME:
            function = dt.datetime
        elif function is bounded_range and node.looped:
            function = range  # The loop counts its own turns, and may well break early.
        args = self.spread(node.args)
        if args and (function is str or function is repr):
            check_expansion(args[0])
        if not node.keywords:
            return function(*args)
        keywords: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.run(keyword.value)
            more = {keyword.arg: value} if keyword.arg else {**value}
            if twice := keywords.keys() & more.keys():
                raise TypeError(f"got multiple values for keyword argument {min(twice)!r}")
            keywords.update(more)
        return function(*args, **keywords)

    def on_lambda(self, node: Node) -> Callable[..., Any]:
        return self.function(node, "<lambda>", self.run)

    def function(self, node: Node, name: str, run_body: Callable[[Any], Any]) -> Callable[..., Any]:
        """A closure. `node.binder` is the code of a function that only returns its parameters."""
        bind = FunctionType(node.binder, {}, name, tuple(self.spread(node.args.defaults)))
        bind.__qualname__ = name
        bind.__kwdefaults__ = {
            parameter.arg: self.run(default)
            for parameter, default in zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
            if default is not None
        }
        enclosing, body = self.frames, node.body

        def call(*args: Any, **keywords: Any) -> Any:
            self.evaluation.tick()
            if self._calldepth >= _SHALLOW_CALLS:
                _make_room(self._calldepth)
            outer, self.frames = self.frames, (*enclosing, bind(*args, **keywords))
            self._calldepth += 1
            try:
                return run_body(body)
            finally:
                self.frames = outer
                self._calldepth -= 1

        call.__name__ = call.__qualname__ = name
        return call

    def on_listcomp(self, node: Node) -> list[Any]:
        items: list[Any] = []
        self._comprehend(node, lambda: items.append(self.run(node.elt)))
        return items

    def on_dictcomp(self, node: Node) -> dict[Any, Any]:
        record: dict[Any, Any] = {}

        def add() -> None:
            key = self.run(node.key)
            record[key] = self.run(node.value)

        self._comprehend(node, add)
        return record

    def _comprehend(self, node: Node, emit: Callable[[], None]) -> None:
        source = self.run(node.generators[0].iter)
        outer = self.frames
        self.frames = (*outer, {})
        try:
            self._loop(node.generators, source, emit)
        finally:
            self.frames = outer

    def _loop(self, clauses: list[Node], source: Any, emit: Callable[[], None]) -> None:
        # Not built on `_generate`: inside a generator, a StopIteration becomes a RuntimeError.
        clause, *inner = clauses
        for item in source:
            if not self._admits(clause, item):
                continue
            if inner:
                self._loop(inner, self.run(inner[0].iter), emit)
            else:
                emit()

    def _admits(self, clause: Node, item: object) -> bool:
        self.evaluation.tick()
        self.node_assign(clause.target, item)
        return not clause.ifs or all(map(self.run, clause.ifs))

    def on_generatorexp(self, node: Node) -> Iterator[Any]:
        source = iter(self.run(node.generators[0].iter))
        return self._within((*self.frames, {}), self._generate(node.generators, source, node.elt))

    def _generate(self, clauses: list[Node], source: Any, element: Node) -> Iterator[Any]:
        clause, *inner = clauses
        for item in source:
            if not self._admits(clause, item):
                continue
            if inner:
                yield from self._generate(inner, self.run(inner[0].iter), element)
            else:
                yield self.run(element)

    def _within(self, frames: Frames, items: Iterator[Any]) -> Iterator[Any]:
        while True:
            outer, self.frames = self.frames, frames
            try:
                item = next(items, MISSING)
            finally:
                self.frames = outer
            if item is MISSING:
                return
            yield item


def _make_room(depth: int) -> None:
    if depth >= MAX_CALL_DEPTH:
        raise RecursionError(f"functions call each other more than {MAX_CALL_DEPTH} levels deep")
    # One call in a script is about ten in the interpreter. The limit is never lowered again,
    # since another thread may be deep in a script by then.
    if sys.getrecursionlimit() < _PYTHON_FRAMES:
        sys.setrecursionlimit(_PYTHON_FRAMES)
