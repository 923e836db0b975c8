"""The base of the dialects' translators, which turn a lark parse tree into Python AST nodes.

A dialect's operators become calls to functions that have its semantics. The functions sit in the
tree as constants, so no variable can hide them. A name that starts with a dot is local.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from typing import Any, ClassVar, Final, TypeAlias

from lark import Lark, Token, Tree, UnexpectedInput

from executors.expressions.language import ExpressionError
from executors.expressions.python.errors import compile_error

Syntax: TypeAlias = Any
"""A lark tree or token, or None for an optional part that is absent."""

_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPES: Final = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", '"': '"', "'": "'"}


@cache
def _parser(grammar: str, starts: tuple[str, ...]) -> Lark:
    text = files(__package__).joinpath(f"{grammar}.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", start=list(starts), propagate_positions=True)


class Translator:
    """A translator from one dialect's source to a Python AST.

    Each rule of the grammar is a method `on_RULE`, which is given the rule's children.
    """

    title: ClassVar[str]
    grammar: ClassVar[str]
    starts: ClassVar[tuple[str, ...]] = ("expression",)

    def __init__(self) -> None:
        self.line = 1

    def read(self, text: str, start: str = "expression") -> Any:
        try:
            tree = _parser(self.grammar, self.starts).parse(text, start)
        except UnexpectedInput as error:
            token = getattr(error, "token", None)
            rest = "" if getattr(token, "type", "") == "$END" else text[error.pos_in_stream :]
            found = (
                f"unexpected {rest.split()[0][:20]!r}" if rest.strip("; \n") else "it ends early"
            )
            self.line = min(max(error.line, 1), text.rstrip("; \n").count("\n") + 1)
            raise self.refuse(found) from None
        return self.translate(tree)

    def expression(self, text: str) -> list[ast.stmt]:
        return [ast.Expr(self.read(text), lineno=1)]

    def translate(self, syntax: Syntax) -> Any:
        line = self.line = getattr(syntax.meta, "line", self.line)
        node = getattr(self, f"on_{syntax.data}")(*syntax.children)
        if isinstance(node, ast.AST):
            node.lineno = line  # type: ignore[attr-defined]
        return node

    def each(self, parts: Iterable[Syntax]) -> list[Any]:
        return [self.translate(part) for part in parts if part is not None]

    def refuse(self, reason: str) -> ExpressionError:
        return compile_error(f"cannot read this as {self.title}: {reason}", self.line)

    def on_expression(self, inner: Syntax) -> Any:
        return self.translate(inner)

    def on_true(self) -> ast.expr:
        return ast.Constant(True)

    def on_false(self) -> ast.expr:
        return ast.Constant(False)

    def on_null(self) -> ast.expr:
        return ast.Constant(None)

    def on_string(self, token: Token) -> ast.expr:
        return ast.Constant(unescape(token[1:-1]))

    def on_list(self, *items: Syntax) -> ast.expr:
        return ast.List(self.each(items), ast.Load())

    def integer(self, digits: str) -> int:
        try:
            return int(digits)
        except ValueError:
            raise self.refuse("the number is too long") from None


def is_rule(syntax: Syntax, name: str) -> bool:
    return isinstance(syntax, Tree) and syntax.data == name


def constant(value: Any) -> ast.expr:
    return value if isinstance(value, ast.expr) else ast.Constant(value)


def call(function: object, *args: object) -> ast.expr:
    """A call node. Arguments that are not AST nodes become constants."""
    return ast.Call(constant(function), [constant(arg) for arg in args], [])


def load(name: str) -> ast.expr:
    """A local, or a process variable; never a function of the Python library."""
    node = ast.Name(name, ast.Load())
    node.role = "variable"  # type: ignore[attr-defined]
    return node


def store(name: str, value: ast.expr) -> ast.expr:
    return ast.NamedExpr(ast.Name(name, ast.Store()), value)


def function(parameters: Iterable[str], body: ast.expr) -> ast.expr:
    signature = ast.arguments([], [ast.arg(name) for name in parameters], None, [], [], None, [])
    return ast.Lambda(signature, body)


def logic(operator: ast.boolop, truth: Callable[[Any], bool], *sides: ast.expr) -> ast.expr:
    return ast.BoolOp(operator, [call(truth, side) for side in sides])


def unescape(text: str) -> str:
    """Resolve backslash escapes.

    An unknown one keeps its backslash, as regular expressions need.
    """

    def meaning(found: re.Match[str]) -> str:
        code = found[1]
        return chr(int(code[1:], 16)) if len(code) == 5 else _ESCAPES.get(code, found[0])

    joined = _ESCAPE.sub(meaning, text).encode("utf-16", "surrogatepass")
    return joined.decode("utf-16", "replace")
