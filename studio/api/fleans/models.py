"""Fleans reads keys whatever their case, and writes them in camelCase."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic.alias_generators import to_camel, to_pascal


class Asked(BaseModel):
    """The base of Fleans request bodies."""

    model_config = ConfigDict(alias_generator=to_pascal, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _in_any_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        names = {to_pascal(name).lower(): to_pascal(name) for name in cls.model_fields}
        return {names.get(key.lower(), key): value for key, value in given.items()}


class Shown(BaseModel):
    """The base of Fleans response bodies, with camelCase keys."""

    model_config = ConfigDict(
        serialize_by_alias=True, alias_generator=to_camel, validate_by_name=True
    )
