"""C# expressions as Fleans writes them: `_context.n`, `variables["n"]`, `n` and `${n}` are one."""

from __future__ import annotations

import ast
import datetime as dt
import re
from collections.abc import Callable
from decimal import Decimal
from itertools import count
from typing import Any, Final

from executors.expressions.dialects import csharp_classes as classes
from executors.expressions.dialects import csharp_members as members
from executors.expressions.dialects import csharp_values as values
from executors.expressions.dialects.csharp_values import truth, type_name
from executors.expressions.dialects.translator import (
    Syntax,
    Translator,
    call,
    constant,
    function,
    is_rule,
    load,
    logic,
    store,
    unescape,
)
from executors.expressions.host import HostFunction
from executors.expressions.python.evaluation import Variables

_CONTEXTS: Final = ("_context", "variables")
_TYPE_WORDS: Final = ("string", "int", "long", "double", "float", "decimal", "bool")
_HOST_CLASSES: Final = ("System", "File", "Directory", "Guid", "Thread", "Console", "Math")
_PROPERTY_NAMES: Final = frozenset(name.lower() for name in classes.STATIC_PROPERTIES)
_PIECE = re.compile(r'\{\{|\}\}|\{((?:"(?:\\.|[^\\"])*"|[^{}"])*)\}|[^{}]+')
_INTERPOLATION = re.compile(r'(.*?)(?:,\s*(-?\d+))?(?::([^()"]*))?', re.DOTALL)


def _is_null(node: ast.expr) -> ast.expr:
    return ast.Compare(node, [ast.Is()], [constant(None)])


class CSharpExpressions(Translator):
    """The translator of C# expressions."""

    title = "C#"
    grammar = "csharp"
    starts = ("expression", "script")

    def __init__(self) -> None:
        super().__init__()
        self.locals: dict[str, str] = {}
        """The declared type of each local in scope."""
        self._numbers = count()
        self._in_lambda = False

    def temporary(self) -> str:
        return f".{next(self._numbers)}"

    def on_number(self, token: str) -> ast.expr:
        digits = token.replace("_", "").lower()
        if digits.startswith("0x"):
            return constant(int(digits, 16))
        if digits.endswith("m"):
            return constant(Decimal(digits[:-1]))
        whole = digits.removesuffix("l")
        return constant(self.integer(whole) if whole.isdigit() else float(whole.rstrip("df")))

    def on_verbatim(self, token: str) -> ast.expr:
        return constant(token[2:-1].replace('""', '"'))

    def on_interpolated(self, token: str) -> ast.expr:
        pieces = []
        for piece in _PIECE.finditer(token[2:-1]):
            if piece[1] is None or not (parts := _INTERPOLATION.fullmatch(piece[1])):
                pieces.append(constant(piece[0][0] if piece[0][0] in "{}" else unescape(piece[0])))
                continue
            value = self.read("\n" * (self.line - 1) + parts[1])
            pieces.append(
                call(values.aligned, call(values.text, value, parts[3]), int(parts[2] or 0))
            )
        return ast.JoinedStr(pieces)

    def on_name(self, token: str) -> ast.expr:
        name = token.lstrip("@")
        if name in self.locals:
            return load(f".{name}")
        return call(HostFunction(Variables)) if name in _CONTEXTS else load(name)

    def on_conditional(self, test: Syntax, yes: Syntax, no: Syntax) -> ast.expr:
        return ast.IfExp(call(truth, self.translate(test)), *self.each((yes, no)))

    def on_default(self, left: Syntax, right: Syntax) -> ast.expr:
        return self._or_else(*self.each((left, right)))

    def on_required(self, left: Syntax, error: Syntax) -> ast.expr:
        return self._or_else(self.translate(left), call(values.throw, self.translate(error)))

    def _or_else(self, value: ast.expr, otherwise: ast.expr) -> ast.expr:
        held = self.temporary()
        return ast.IfExp(_is_null(store(held, value)), otherwise, load(held))

    def on_either(self, *sides: Syntax) -> ast.expr:
        return logic(ast.Or(), truth, *self.each(sides))

    def on_both(self, *sides: Syntax) -> ast.expr:
        return logic(ast.And(), truth, *self.each(sides))

    def on_binary(self, left: Syntax, symbol: str, right: Syntax) -> ast.expr:
        return call(values.BINARY[symbol], *self.each((left, right)))

    def on_unary(self, symbol: str, operand: Syntax) -> ast.expr:
        return call(values.UNARY[symbol], self.translate(operand))

    def on_cast(self, written: str, operand: Syntax) -> ast.expr:
        return call(values.cast, type_name(written.strip("() ")), self.translate(operand))

    def on_is(self, operand: Syntax, word: str, kind: str) -> ast.expr:
        value = self.translate(operand)
        if kind in ("true", "false"):
            test = call(values.BINARY["=="], value, kind == "true")
        else:
            test = call(values.is_type, value, type_name(kind))
        return test if word == "is" else ast.UnaryOp(ast.Not(), test)

    def on_as(self, operand: Syntax, kind: str) -> ast.expr:
        held = self.temporary()
        test = call(values.is_type, store(held, self.translate(operand)), type_name(kind))
        return ast.IfExp(test, load(held), constant(None))

    def on_lambda(self, head: str, body: Syntax) -> ast.expr:
        names = re.findall(r"\w+", head)
        if len(set(names)) < len(names):
            raise self.refuse("two parameters have the same name")
        outer = self.locals, self._in_lambda
        self.locals, self._in_lambda = {**self.locals, **dict.fromkeys(names, "var")}, True
        node = function((f".{name}" for name in names), self.translate(body))
        self.locals, self._in_lambda = outer
        return node

    def _variable(self, syntax: Syntax) -> str | None:
        """The name that `syntax` is a plain spelling of, if it is one."""
        if is_rule(syntax, "name"):
            name = str(syntax.children[0].lstrip("@"))
            return f".{name}" if name in self.locals else name
        if is_rule(syntax, "member") or is_rule(syntax, "index"):
            owner, _, key = syntax.children
            if is_rule(owner, "name") and self._variable(owner) in _CONTEXTS:
                if isinstance(key, str):
                    return key.lstrip("@")
                return unescape(key.children[0][1:-1]) if is_rule(key, "string") else None
        return None

    def _static(self, owner: Syntax, name: str, table: dict[str, object]) -> object:
        """The member `name` of the .NET class that `owner` names, or None if it names none."""
        path: list[str] = []
        while is_rule(owner, "member"):
            owner, _, step = owner.children
            path.insert(0, step)
        if not is_rule(owner, "name") or owner.children[0] in self.locals:
            return None
        path.insert(0, owner.children[0])
        if path[0] == "System" or (
            len(path) == 1 and (path[0][0].isupper() or path[0] in _TYPE_WORDS)
        ):
            if found := table.get(f"{path[-1].lower()}.{name}"):
                return found
            is_property = len(path) > 1 and ".".join(path[-2:]).lower() in _PROPERTY_NAMES
            if path[0] in _HOST_CLASSES and table is classes.STATIC_METHODS and not is_property:
                raise self.refuse(f"{'.'.join(path)}.{name}() is not available in scripts")
        return None

    def _reach(self, syntax: Syntax, then: Callable[[ast.expr], ast.expr]) -> ast.expr:
        """Apply `then` to the value of `syntax`. A `?.` on null skips the rest of the chain."""
        if not any(is_rule(syntax, rule) for rule in ("member", "method", "index")):
            return then(self.translate(syntax))
        owner, link, key, *rest = syntax.children
        if name := self._variable(syntax):
            return then(load(name))
        args = self.each(rest[0].children) if rest else []
        table = classes.STATIC_METHODS if rest else classes.STATIC_PROPERTIES
        if isinstance(key, str) and (static := self._static(owner, key, table)):
            return then(call(static, *args))

        def step(value: ast.expr) -> ast.expr:
            if rest:
                return then(call(HostFunction(members.invoke), value, str(key), *args))
            if isinstance(key, str):
                return then(call(members.member, value, key.lstrip("@")))
            return then(call(values.element, value, self.translate(key)))

        def unless_null(value: ast.expr) -> ast.expr:
            held = self.temporary()
            return ast.IfExp(_is_null(store(held, value)), constant(None), step(load(held)))

        return self._reach(owner, unless_null if link.startswith("?") else step)

    def translate(self, syntax: Syntax) -> Any:
        if syntax.data in ("member", "method", "index"):
            return self._reach(syntax, lambda value: value)
        return super().translate(syntax)

    def on_assignment(self, target: Syntax, symbol: str, source: Syntax) -> ast.expr:
        value = self.translate(source)
        if symbol == "=":
            return self._change(target, lambda _: value)
        if symbol == "??=":
            return self._change(target, lambda old: self._or_else(old, value))
        return self._change(target, lambda old: call(values.BINARY[symbol[:-1]], old, value))

    def on_step_before(self, symbol: str, target: Syntax) -> ast.expr:
        return self._change(target, lambda old: call(values.BINARY[symbol[0]], old, 1))

    def on_step_after(self, target: Syntax, symbol: str) -> ast.expr:
        held = self.temporary()
        change = self._change(
            target, lambda old: call(values.BINARY[symbol[0]], store(held, old), 1)
        )
        return call(lambda _new, old: old, change, load(held))

    def _change(self, target: Syntax, new: Callable[[ast.expr], ast.expr]) -> ast.expr:
        """An assignment. `new` makes the value from the old one."""
        if name := self._variable(target):
            if self._in_lambda:
                raise self.refuse("a lambda cannot assign; use foreach")
            return self.assign(name, new(load(name)))
        if not (is_rule(target, "member") or is_rule(target, "index")):
            raise self.refuse("only a variable, field or element can be assigned")
        owner, _, key = target.children
        whole, part = self.temporary(), self.temporary()
        place = constant(key.lstrip("@")) if isinstance(key, str) else self.translate(key)
        old = call(values.element, load(whole), load(part))
        return call(values.put, store(whole, self.translate(owner)), store(part, place), new(old))

    def assign(self, name: str, value: ast.expr) -> ast.expr:
        kind = self.locals.get(name[1:]) if name.startswith(".") else None
        return store(name, call(values.cast, kind, value) if kind in _TYPE_WORDS else value)

    def on_new(self, head: str, arguments: Syntax, initializer: Syntax) -> ast.expr:
        written = head.removeprefix("new").strip()
        kind = type_name(written)
        args = self.each(arguments.children) if arguments else []
        elements = initializer.children if initializer else []
        if kind.endswith("exception"):
            return call(classes.exception, written.rpartition(".")[2], *args)
        if kind == "list":
            copied = [ast.Starred(call(_copied, arg), ast.Load()) for arg in args]
            return ast.List([*copied, *self.each(elements)], ast.Load())
        if kind in ("", "object", "dictionary", "expandoobject"):
            pairs = [self._entry(element) for element in elements]
            record = ast.Dict([key for key, _ in pairs], [value for _, value in pairs])
            return call(_merged, record, *args)
        if kind == "datetime":
            return call(lambda *parts: dt.datetime(*parts[:6]).replace(tzinfo=dt.UTC), *args)
        raise self.refuse(f"new {written} is not available in scripts")

    def on_pair(self, *_parts: Syntax) -> ast.expr:
        raise self.refuse("only a dictionary takes pairs")

    def _entry(self, element: Syntax) -> tuple[ast.expr, ast.expr]:
        if is_rule(element, "pair"):
            key, value = self.each(element.children[-2:])
            return key, value
        if is_rule(element, "assignment") and is_rule(element.children[0], "name"):
            return constant(str(element.children[0].children[0])), self.translate(
                element.children[2]
            )
        if is_rule(element, "name") or is_rule(element, "member"):
            return constant(str(element.children[-1])), self.translate(element)
        raise self.refuse("each member needs a name, as in new { total = 1 }")


def _copied(source: Any) -> Any:
    return () if isinstance(source, int) else values.sequence(source)  # A number is a capacity.


def _merged(entries: dict[str, Any], source: Any = None) -> dict[str, Any]:
    return {**source, **entries} if isinstance(source, dict) else entries
