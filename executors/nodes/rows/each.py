"""Evaluates one expression for every item of a list."""

from __future__ import annotations

from collections.abc import Sequence

from executors.engine.context import Context
from executors.expressions.language import ExpressionError
from memory.values import Json


def for_each_item(
    context: Context, expression: str, items: Sequence[Json], *, as_condition: bool = False
) -> list[Json]:
    results: list[Json] = []
    try:
        results.extend(context.evaluate_each(expression, items, as_condition=as_condition))
    except ExpressionError as error:
        error.message = f"item {len(results) + 1} of {len(items):,}: {error.message}"
        raise
    return results
