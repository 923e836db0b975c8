"""Text with expressions in it, such as `Dear {{ name }}` or `Dear ${name}`."""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from executors.expressions.python.errors import compile_error
from executors.expressions.python.evaluation import stored

JUEL_OPENING = re.compile(r"[$#]\{")
"""How an expression opens in JUEL."""

_TOKEN = re.compile(
    r"""
      '''(?:\\.|[^\\])*?''' | \"\"\"(?:\\.|[^\\])*?\"\"\"
    | '(?:\\.|[^\\'])*' | "(?:\\.|[^\\"])*"
    | [{}]
    """,
    re.VERBOSE | re.DOTALL,
)


class Placeholder(NamedTuple):
    """One expression in a template, with the line that it starts on."""

    code: str
    line: int


def split(text: str, opening: re.Pattern[str], closing: str) -> list[str | Placeholder]:
    """Literal text and placeholders, in order.

    Braces in a placeholder's strings and records do not close it.
    """
    parts: list[str | Placeholder] = []
    position, line = 0, 1
    while found := opening.search(text, position):
        line += text.count("\n", position, found.start())
        end = _end(text, found.end(), closing)
        if end < 0:
            raise compile_error(f"{found[0]} is never closed with {closing}", line)
        parts += text[position : found.start()], Placeholder(text[found.end() : end], line)
        line += text.count("\n", found.start(), end)
        position = end + len(closing)
    return [part for part in (*parts, text[position:]) if part != ""]


def _end(text: str, start: int, closing: str) -> int:
    depth = 0
    for token in _TOKEN.finditer(text, start):
        if depth <= 0 and text.startswith(closing, token.start()):
            return token.start()
        depth += {"{": 1, "}": -1}.get(token[0], 0)
    return text.find(closing, start)  # The code is malformed, and its parser will say how.


def lone_placeholder(parts: list[str | Placeholder]) -> Placeholder | None:
    """The only placeholder, if there is nothing else but white space."""
    filled = [part for part in parts if isinstance(part, Placeholder) or part.strip()]
    return filled[0] if len(filled) == 1 and isinstance(filled[0], Placeholder) else None


def template_tree(
    parts: list[str | Placeholder],
    parse: Callable[[str], list[ast.stmt]],
    show: Callable[[Any], str],
) -> list[ast.stmt]:
    """One expression: the value of a lone placeholder, or else all the parts joined as text."""

    def code(placeholder: Placeholder) -> Any:
        return parse("\n" * (placeholder.line - 1) + placeholder.code.lstrip(" \t"))[0]

    if placeholder := lone_placeholder(parts):
        return [code(placeholder)]
    pieces: list[ast.expr] = []
    for part in parts:
        if isinstance(part, Placeholder):
            shown = ast.Call(ast.Constant(show), [code(part).value], [], lineno=part.line)  # type: ignore[arg-type]
            pieces.append(shown)
        else:
            pieces.append(ast.Constant(part))
    return [ast.Expr(ast.JoinedStr(pieces), lineno=1)]


def as_text(value: object) -> str:
    """Text and dates as they are, and anything else as JSON."""
    plain = stored(value, "the result")
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)
