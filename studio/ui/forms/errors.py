"""Validation errors of a form's value, by field."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from pydantic import BaseModel, ValidationError

from executors.graph.parameters import Path

FieldErrors: TypeAlias = Mapping[Path, str]


def model_errors(model: type[BaseModel], value: Mapping[str, Any]) -> dict[Path, str]:
    """The model's validation errors, except in fields that hold an expression."""
    try:
        model.model_validate(value)
    except ValidationError as invalid:
        errors: dict[Path, str] = {}
        for error in invalid.errors():
            missing = error["type"] == "missing"
            path, found = _located(value, error["loc"], missing)
            if error["type"] == "extra_forbidden":
                errors[path] = "There is no such parameter. Remove it."
            elif not (isinstance(found, str) and "{{" in found):
                message = "Required." if missing else error["msg"].removeprefix("Value error, ")
                errors.setdefault(path, message.replace("Input should", "This should"))
        return errors
    return {}


def _located(value: Any, location: Path, missing: bool) -> tuple[Path, Any]:
    """The path and value at a pydantic location, without its steps for members of unions."""
    path: list[str | int] = []
    for position, step in enumerate(location, 1):
        in_list = isinstance(value, list) and isinstance(step, int) and step < len(value)
        if in_list or (isinstance(value, dict) and step in value):
            path.append(step)
            value = value[step]
        elif missing and position == len(location):
            return (*path, step), None
    return tuple(path), value
