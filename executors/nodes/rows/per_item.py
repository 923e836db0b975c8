"""Evaluates one expression for every item of a list."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from executors.engine.context import Context
from executors.expressions.language import ExpressionError
from memory.values import Json

ItemExpression = Annotated[str, Field(json_schema_extra={"widget": "expression", "each": True})]
"""An `Expression` that is evaluated for each `item` of the input."""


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
