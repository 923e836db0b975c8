"""Declares parameters together with what a form needs to know about them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field

from executors.graph.node_types import RawParams

SecretName = Annotated[str, Field(json_schema_extra={"widget": "secret"})]
"""The name of a secret, never its value."""


def option(
    default: Any,
    title: str,
    description: str | None = None,
    *,
    when: dict[str, list[Any]] | None = None,
    advanced: bool = False,
    **rules: Any,
) -> Any:
    """A field that the form shows only `when` a sibling has one of some values, or folds away.

    A default of `...` makes it required.
    """
    given: dict[str, Any] = {"when": when, "advanced": advanced}
    if hints := {name: hint for name, hint in given.items() if hint}:
        rules["json_schema_extra"] = hints  # Even None would erase the widget of the field's type.
    return Field(default, title=title, description=description, **rules)


def showing(*names: str) -> Callable[[RawParams], str]:
    """A card's summary that lists these parameters, where they are set."""

    def summary(params: RawParams) -> str:
        values = (params.get(name) for name in names)
        parts = (v if isinstance(v, list | dict) else [v] for v in values if v not in (None, ""))
        return ", ".join(str(item) for part in parts for item in part)

    return summary
