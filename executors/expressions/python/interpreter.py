"""The statement handlers that replace asteval's.

As in asteval, `break`, `continue` and `return` leave their node in `_interrupt` until the loop or
call that they are meant for takes it.
"""

from __future__ import annotations

import ast
from collections.abc import Sized
from itertools import islice
from typing import Any

from executors.expressions.limits import WHILE_STEPS, check_text
from executors.expressions.python.attributes import read_attribute, record_for_writing
from executors.expressions.python.evaluation import Evaluation
from executors.expressions.python.expression_interpreter import ExpressionInterpreter, Node
from memory.values import MISSING, FrozenError


class Interpreter(ExpressionInterpreter):
    """An interpreter of Python scripts. It runs one prepared tree at a time, and is reusable."""

    _interrupt: Node
    retval: Any

    def execute(self, body: list[Node], evaluation: Evaluation) -> Any:
        """Give the value of the last statement if it is an expression or a top-level `return`."""
        self.evaluation = evaluation
        self.frames = (evaluation.names,)
        self._interrupt = None
        try:
            last = self.block(body)
            return self.retval if self._interrupt else last
        finally:
            self.frames = ()
            self.retval = None
            del self.evaluation

    def block(self, body: list[Node]) -> Any:
        last = None
        for node in body:
            last = node.handler(self, node)
            if self._interrupt is not None:
                break
        return last

    def node_assign(self, node: Node, value: Any) -> None:
        kind = type(node)
        if kind is ast.Name:
            self.frames[node.level][node.id] = value
        elif kind is ast.Attribute:
            record_for_writing(self.run(node.value), node.attr)[node.attr] = value
        elif kind is ast.Subscript:
            self.run(node.value)[self.run(node.slice)] = value
        elif kind is ast.Starred:
            self.node_assign(node.value, value)
        else:
            for target, part in zip(node.elts, _unpack(value, node), strict=True):
                self.node_assign(target, part)

    def on_augassign(self, node: Node) -> None:
        target = node.target
        if type(target) is ast.Name:
            self._update_name(node, target)
        elif type(target) is ast.Attribute:
            owner = self.run(target.value)
            old = read_attribute(self.evaluation, owner, target.attr, False)
            new = node.operator(old, self._operand(node, old))
            record_for_writing(owner, target.attr)[target.attr] = new
        else:
            owner, key = self.run(target.value), self.run(target.slice)
            old = owner[key]
            owner[key] = node.operator(old, self._operand(node, old))

    def _operand(self, node: Node, old: object) -> Any:
        operand = self.run(node.value)
        if type(old) is list and hasattr(operand, "__next__") and not isinstance(operand, Sized):
            return self.evaluation.metered(operand) if node.in_place else operand
        return operand

    def _update_name(self, node: Node, target: Node) -> None:
        value = self.on_name(target)
        frame = self.frames[target.level]
        if type(value) is not str or type(node.op) is not ast.Add:
            frame[target.id] = node.operator(value, self._operand(node, value))
            return
        more = self.run(node.value)
        if type(more) is not str:
            frame[target.id] = node.operator(value, more)
            return
        check_text(len(value) + len(more))
        # Holding the only reference lets CPython grow the text where it is, in linear time.
        frame[target.id] = None
        value += more
        frame[target.id] = value

    def on_delete(self, node: Node) -> None:
        for target in node.targets:
            self._delete(target)

    def _delete(self, node: Node) -> None:
        kind = type(node)
        if kind is ast.Name:
            if node.level == 0:
                self.evaluation.forget(node.id)
            elif self.frames[node.level].pop(node.id, MISSING) is MISSING:
                raise self.unbound(node)
        elif kind is ast.Attribute:
            del record_for_writing(self.run(node.value), node.attr)[node.attr]
        elif kind is ast.Subscript:
            del self.run(node.value)[self.run(node.slice)]
        else:
            for target in node.elts:
                self._delete(target)

    def on_if(self, node: Node) -> None:
        self.block(node.body if self.run(node.test) else node.orelse)

    def on_while(self, node: Node) -> None:
        while self.run(node.test):
            self.evaluation.tick(WHILE_STEPS)
            self.iteration(node)
            if self._interrupt is not None and self._leaves_loop():
                return
        self.block(node.orelse)

    def on_for(self, node: Node) -> None:
        for item in self.run(node.iter):
            self.evaluation.tick()
            self.node_assign(node.target, item)
            self.iteration(node)
            if self._interrupt is not None and self._leaves_loop():
                return
        self.block(node.orelse)

    def iteration(self, loop: Node) -> None:
        self.block(loop.body)

    def _leaves_loop(self) -> bool:
        kind = type(self._interrupt)
        if kind is not ast.Return:
            self._interrupt = None
        return kind is not ast.Continue

    def on_functiondef(self, node: Node) -> None:
        decorators = self.spread(node.decorator_list)
        function = self.function(node, node.name, self._call_body)
        for decorator in reversed(decorators):
            function = decorator(function)
        self.node_assign(node.target, function)

    def _call_body(self, body: list[Node]) -> Any:
        self.block(body)
        if self._interrupt is None:
            return None
        self._interrupt = None
        return self.retval

    def on_return(self, node: Node) -> None:
        self.retval = self.run(node.value)
        self._interrupt = node

    def on_assert(self, node: Node) -> None:
        if not self.run(node.test):
            raise AssertionError(*([self.run(node.msg)] if node.msg else []))

    def on_raise(self, node: Node) -> None:
        if node.exc is None:
            raise  # Handlers run inside a real `except`, so this is the script's exception.
        error = self.run(node.exc)
        if node.cause is None:
            raise error
        raise error from self.run(node.cause)

    def on_try(self, node: Node) -> None:
        """Limits, Stop and copy on write pass through without running handlers or `finally`."""
        try:
            self._attempt(node)
        except FrozenError:
            raise
        except Exception:
            if not self._finally_jumps(node):
                raise
        else:
            self._finally_jumps(node)

    def _attempt(self, node: Node) -> None:
        try:
            self.block(node.body)
        except FrozenError:
            raise
        except Exception as error:
            for handler in node.handlers:
                if handler.type is None or isinstance(error, self.run(handler.type)):
                    self._handle(handler, error)
                    return
            raise
        if self._interrupt is None:
            self.block(node.orelse)

    def _handle(self, handler: Node, error: Exception) -> None:
        if handler.name is None:
            self.block(handler.body)
            return
        self.node_assign(handler.target, error)
        try:
            self.block(handler.body)
        finally:
            self.frames[handler.target.level].pop(handler.name, None)

    def _finally_jumps(self, node: Node) -> bool:
        pending = self._interrupt, self.retval
        self._interrupt = None
        self.block(node.finalbody)
        if self._interrupt is not None:
            return True
        self._interrupt, self.retval = pending
        return False


def _unpack(value: Any, node: Node) -> list[Any]:
    """One value for each target in `node`; a starred target gets a list."""
    wanted, star = len(node.elts), node.star
    try:
        items = iter(value)
    except TypeError:
        raise TypeError(f"cannot unpack non-iterable {type(value).__name__} object") from None
    if star is None:
        parts = list(islice(items, wanted + 1))
        if len(parts) > wanted:
            raise ValueError(f"too many values to unpack (expected {wanted})")
        if len(parts) < wanted:
            raise ValueError(f"not enough values to unpack (expected {wanted}, got {len(parts)})")
        return parts
    parts = list(items)
    if len(parts) < wanted - 1:
        raise ValueError(
            f"not enough values to unpack (expected at least {wanted - 1}, got {len(parts)})"
        )
    end = len(parts) - (wanted - star - 1)
    return [*parts[:star], parts[star:end], *parts[end:]]
