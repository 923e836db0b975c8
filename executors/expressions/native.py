"""The language of data graphs: Python, in `{{ }}` templates, expressions and scripts."""

from __future__ import annotations

import ast
import re
from functools import lru_cache
from typing import Final

from executors.expressions.language import Evaluator, ExpressionError, Language, Script
from executors.expressions.python.errors import compile_error
from executors.expressions.python.program import (
    CACHED_PROGRAMS,
    Program,
    parse_expression,
    parse_script,
)
from executors.expressions.templates import as_text, lone_placeholder, split, template_tree
from memory.result import EXPRESSION_ERROR

_OPENING = re.compile(r"\{\{")


class _Native:
    fault_code = EXPRESSION_ERROR

    def template(self, text: str) -> Evaluator | None:
        return _template(text) if "{{" in text else None

    def expression(self, text: str, label: str | None = None) -> Evaluator:
        return _expression(text)

    def script(self, text: str, label: str | None = None) -> Script:
        return _script(text)


def _parse_read_only(source: str) -> list[ast.stmt]:
    body = parse_expression(source)
    if "set_global" in source:
        for part in ast.walk(body[0]):
            if isinstance(part, ast.Name) and part.id == "set_global":
                raise compile_error("an expression cannot set a global; use a Script node", part)
    return body


def _parse_template(text: str) -> list[ast.stmt]:
    return template_tree(split(text, _OPENING, "}}"), _parse_read_only, as_text)


@lru_cache(CACHED_PROGRAMS)
def _template(text: str) -> Program:
    return Program(
        text, _parse_template, truth=bool if _is_lone_placeholder(text) else _refuse_text
    )


def _is_lone_placeholder(text: str) -> bool:
    try:
        return lone_placeholder(split(text, _OPENING, "}}")) is not None
    except ExpressionError:
        return False


def _refuse_text(text: str) -> bool:
    """Refuse text as a condition: `{{ n }} > 5` is text, which would always hold."""
    raise TypeError(f"{text[:40]!r} is text; put the whole condition inside one pair of {{{{ }}}}")


@lru_cache(CACHED_PROGRAMS)
def _expression(text: str) -> Program:
    if text.lstrip().startswith("{{"):
        return _template(text)
    bare = Program(text, _parse_read_only)
    return _template(text) if bare.analysis.error and "{{" in text else bare


@lru_cache(CACHED_PROGRAMS)
def _script(text: str) -> Program:
    return Program(text, parse_script)


NATIVE: Final[Language] = _Native()
