"""C# statements."""

from __future__ import annotations

import ast
from typing import Any

from executors.expressions.dialects import csharp_values as values
from executors.expressions.dialects.csharp_patterns import CSharpPatterns
from executors.expressions.dialects.csharp_values import truth, type_name
from executors.expressions.dialects.translator import Syntax, call, constant, is_rule, load, store

Block = list[ast.stmt]

_EFFECTS = ("assignment", "step_before", "step_after")


class CSharp(CSharpPatterns):
    """The translator of C#. It adds statements to the expressions and patterns of its bases."""

    def __init__(self) -> None:
        super().__init__()
        self._breakable: list[str | None] = []
        """None for each loop around this point; for a switch, its flag of a `continue` within."""

    def script(self, text: str) -> Block:
        body: Block = self.read(f"{text}\n;", "script")  # The last statement needs no semicolon.
        return body

    def on_script(self, *statements: Syntax) -> Block:
        outer, self.locals = self.locals, dict(self.locals)
        body = [part for statement in statements for part in self._statement(statement)]
        self.locals = outer
        return body

    on_block = on_script

    def _statement(self, syntax: Syntax) -> Block:
        translated = self.translate(syntax)
        block = translated if isinstance(translated, list) else [translated]
        for node in block:
            node.lineno = getattr(node, "lineno", syntax.meta.line if block else 1)
        return block

    def _loop_body(self, body: Syntax) -> Block:
        self._breakable.append(None)
        block = self.on_block(body)
        self._breakable.pop()
        return block

    def _test(self, syntax: Syntax) -> ast.expr:
        return call(truth, self.translate(syntax)) if syntax else constant(True)

    def on_empty(self) -> Block:
        return []

    def on_effect(self, expression: Syntax) -> ast.stmt:
        value = self.translate(expression)
        # An assignment is not the script's value, as a last expression is.
        return _silently(value) if expression.data in _EFFECTS else ast.Expr(value)

    def on_declaration(self, kind: str, *declarators: Syntax) -> Block:
        block = []
        for name, source in (declarator.children for declarator in declarators):
            if is_rule(source, "new") and source.children[0].strip() == "new" and "<" in kind:
                source.children[0] = f"new {kind}"  # `new()` takes the declared type.
            value = self.translate(source) if source else constant(None)
            self.locals[name.lstrip("@")] = type_name(kind.removeprefix("const"))
            block.append(_silently(self.assign(f".{name.lstrip('@')}", value)))
        return block

    def on_if(self, test: Syntax, yes: Syntax, no: Syntax = None) -> ast.stmt:
        return ast.If(self._test(test), self.on_block(yes), self.on_block(no) if no else [])

    def on_while(self, test: Syntax, body: Syntax) -> ast.stmt:
        return ast.While(self._test(test), self._loop_body(body), [])

    def on_do(self, body: Syntax, test: Syntax) -> Block:
        return self._repeat(constant(True), self._test(test), body)

    def on_for(self, start: Syntax, test: Syntax, steps: Syntax, body: Syntax) -> Block:
        outer, self.locals = self.locals, dict(self.locals)
        first = self.translate(start)
        again = ast.BoolOp(ast.And(), [self.translate(steps), self._test(test)])
        loop = self._repeat(self._test(test), again, body)
        self.locals = outer
        return [*(first if is_rule(start, "declaration") else [_silently(first)]), *loop]

    def on_steps(self, *steps: Syntax) -> ast.expr:
        return ast.Tuple([*self.each(steps), constant(True)], ast.Load())

    def _repeat(self, first: ast.expr, again: ast.expr, body: Syntax) -> Block:
        """A loop whose first test differs from the rest, so that `continue` needs no care."""
        begun = self.temporary()
        test = ast.IfExp(
            load(begun), again, ast.BoolOp(ast.And(), [store(begun, constant(True)), first])
        )
        return [
            _silently(store(begun, constant(False))),
            ast.While(test, self._loop_body(body), []),
        ]

    def on_foreach(self, _kind: str, name: str, source: Syntax, body: Syntax) -> ast.stmt:
        items = call(values.sequence, self.translate(source))
        outer, self.locals = self.locals, {**self.locals, str(name): "var"}
        loop = ast.For(ast.Name(f".{name}", ast.Store()), items, self._loop_body(body), [])
        self.locals = outer
        return loop

    def on_switch(self, subject: Syntax, *sections: Syntax) -> Block:
        """A loop of one iteration, so that `break` leaves it."""
        held, continued = self.temporary(), self.temporary()
        begin = [store(held, self.translate(subject)), store(continued, constant(False))]
        self._breakable.append(continued)
        cases: list[tuple[ast.expr, Block]] = []
        chosen: Block = []
        for section in sections:
            labels = [part.children for part in section.children if is_rule(part, "label")]
            body = self.on_block(*section.children[len(labels) :])
            if all(labels):
                tests = [self.matches(held, label[0]) for label in labels]
                cases.append((ast.BoolOp(ast.Or(), [*tests, constant(False)]), body))
            else:
                chosen = body
        self._breakable.pop()
        for test, body in reversed(cases):
            chosen = [ast.If(test, body, chosen, lineno=self.line)]
        once = ast.For(ast.Name(self.temporary(), ast.Store()), constant((0,)), chosen, [])
        block = [*map(_silently, begin), once]
        if None in self._breakable:
            block.append(ast.If(load(continued), self.on_continue(), []))
        return block

    def on_try(self, body: Syntax, *rest: Syntax) -> ast.stmt:
        *catches, final = rest
        error = self.temporary()
        handling: Block = [ast.Raise(None, None, lineno=self.line)]
        for kind, name, block in (catch.children for catch in reversed(catches)):
            outer, self.locals = self.locals, {**self.locals, str(name): "var"}
            named = _silently(store(f".{name}", load(error)))
            matches = call(values.catches, load(error), type_name(kind or "Exception"))
            handling = [ast.If(matches, [named, *self.translate(block)], handling)]
            named.lineno = handling[0].lineno = block.meta.line
            self.locals = outer
        handler = ast.ExceptHandler(None, error, handling)
        return ast.Try(self.translate(body), [handler], [], self.translate(final) if final else [])

    def on_throw(self, error: Syntax) -> ast.stmt:
        return ast.Raise(self.translate(error) if error else None, None)

    def on_return(self, value: Syntax) -> ast.stmt:
        return ast.Return(self.translate(value) if value else None)

    def on_break(self) -> ast.stmt:
        if not self._breakable:
            raise self.refuse("break belongs in a loop or a switch")
        return ast.Break()

    def on_continue(self) -> Block:
        if None not in self._breakable:
            raise self.refuse("continue belongs in a loop")
        flag = self._breakable[-1]
        if flag is None:
            return [ast.Continue(lineno=self.line)]
        raised = _silently(store(flag, constant(True)))
        raised.lineno = self.line
        return [raised, ast.Break(lineno=self.line)]


def _silently(value: Any) -> ast.stmt:
    """A statement that evaluates `value` and gives nothing."""
    return ast.Assign([], value)
