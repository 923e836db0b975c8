"""Checks values against JSON Schemas, by the rules that MWL sets for parameters."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from executors.expressions.durations import is_duration
from executors.graph.parameters import dotted
from memory.result import INVALID_PARAMETER, NodeError
from memory.values import Json

if TYPE_CHECKING:
    from jsonschema_rs import Validator


class Schema:
    """A JSON Schema validator for draft 2020-12, with formats asserted.

    Members that the top level omits are refused.
    """

    def __init__(self, raw: Mapping[str, Json], subject: str) -> None:
        self.raw = raw
        self._subject = subject

    @cached_property
    def _validator(self) -> Validator:
        from jsonschema_rs import Draft202012Validator  # Slow to import.

        return Draft202012Validator(
            {"additionalProperties": False, **self.raw},
            formats={"duration": is_duration},
            validate_formats=True,
            offline=True,
        )

    def why_unusable(self) -> str | None:
        if self.raw.get("type") != "object":
            return 'its top level needs "type": "object"'
        try:
            _ = self._validator
        except ValueError as error:
            place = dotted(tuple(getattr(error, "instance_path", ())))
            return f"{place}{': ' if place else ''}{str(error).splitlines()[0]}"
        return None

    def check(self, value: Json) -> Json:
        """Give the value back, or raise `NodeError`."""
        for error in self._validator.iter_errors(value):
            place = dotted((self._subject, *error.instance_path))
            said = error.message if len(error.message) <= 200 else f"...{error.message[-197:]}"
            schema_path = "".join(f"/{step}" for step in error.schema_path)
            details = {"schemaPath": schema_path, "value": error.instance}
            raise NodeError(INVALID_PARAMETER, f"{place}: {said}", details=details)
        return value

    def with_defaults(self, arguments: Mapping[str, Json]) -> dict[str, Json]:
        """Check the arguments as they were given, then fill in the rest."""
        self.check(arguments)
        members = self.raw.get("properties", {}).items()
        defaults = {k: m["default"] for k, m in members if isinstance(m, dict) and "default" in m}
        return {**defaults, **arguments}


def record(*required: str, **members: Json) -> dict[str, Json]:
    """The schema of an object with these members and no others."""
    closed = {"type": "object", "additionalProperties": False}
    return {**closed, "required": list(required), "properties": members}


TEXT = {"type": "string"}
DURATION = {"type": "string", "format": "duration", "examples": ["PT30S"]}
FAILURE_TYPE = {"type": "string", "not": {"const": "success"}}
ENVELOPE = record(
    "code",
    type=FAILURE_TYPE,
    code=TEXT,
    message=TEXT,
    details={},
    retryable={"type": ["boolean", "null"]},
    previous={
        "type": ["object", "null"],
        "required": ["code"],
        "properties": {"type": FAILURE_TYPE},
    },
)
