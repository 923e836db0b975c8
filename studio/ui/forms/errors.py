"""Says what is wrong with a form's value, field by field."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from pydantic import BaseModel, ValidationError

from executors.graph.parameters import Path

Faults: TypeAlias = Mapping[Path, str]


def model_faults(model: type[BaseModel], value: Mapping[str, Any]) -> dict[Path, str]:
    """What the model refuses, but for places whose expression has yet to be evaluated."""
    try:
        model.model_validate(value)
    except ValidationError as error:
        faults: dict[Path, str] = {}
        for fault in error.errors():
            missing = fault["type"] == "missing"
            path, found = _located(value, fault["loc"], missing)
            if fault["type"] == "extra_forbidden":
                faults[path] = "There is no such parameter. Remove it."
            elif not (isinstance(found, str) and "{{" in found):
                message = "Required." if missing else fault["msg"].removeprefix("Value error, ")
                faults.setdefault(path, message.replace("Input should", "This should"))
        return faults
    return {}


def _located(value: Any, location: Path, missing: bool) -> tuple[Path, Any]:
    """Pydantic's locations also name the members of unions, which are no place in the value."""
    path: list[str | int] = []
    for position, step in enumerate(location, 1):
        in_list = isinstance(value, list) and isinstance(step, int) and step < len(value)
        if in_list or (isinstance(value, dict) and step in value):
            path.append(step)
            value = value[step]
        elif missing and position == len(location):
            return (*path, step), None
    return tuple(path), value
