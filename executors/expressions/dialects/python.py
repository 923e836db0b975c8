"""Python in a BPMN file, as SpiffWorkflow has it."""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import partial
from typing import Any, Final

from executors.expressions.python.asteval_import import OPERATORS
from executors.expressions.python.errors import compile_error
from executors.expressions.python.evaluation import NAMES
from executors.expressions.python.program import parse_expression, parse_script

_ORDERINGS: Final = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)

script = parse_script
expression = parse_expression


def plain_expression(text: str) -> list[ast.stmt]:
    """An expression that nothing says is Python, and that may have been written for another tool.

    `n > 5` is C# and FEEL too, where it does not hold for null; so here it does not raise. A call
    to a function that Python lacks, such as `count(xs)`, is refused so that FEEL gets its turn.
    """
    body = parse_expression(text)
    parts = list(ast.walk(body[0]))
    own = {part.arg for part in parts if isinstance(part, ast.arg)}
    own |= {p.id for p in parts if isinstance(p, ast.Name) and isinstance(p.ctx, ast.Store)}
    for part in parts:
        match part:
            case ast.Call(ast.Name(name)) if name not in NAMES and name not in own:
                raise compile_error(f"there is no function {name}()", part, "NameError")
            case ast.Compare(ops=[order]) if isinstance(order, _ORDERINGS):
                part.operator = partial(_false_for_null, OPERATORS[type(order)])  # type: ignore[attr-defined]
    return body


def _false_for_null(compare: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    return left is not None and right is not None and compare(left, right)
