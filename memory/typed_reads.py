"""Reading a stored value as a Python type."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import msgspec
from pydantic import PydanticSchemaGenerationError, TypeAdapter, ValidationError

from memory.values import MISSING, Json


@lru_cache(maxsize=256)
def _adapter(as_type: Any) -> TypeAdapter[Any]:
    return TypeAdapter(as_type)


def read_as(value: Json, as_type: Any) -> Any:
    """The value as an `as_type`, or None. Nothing is coerced: `"5"` is not an int."""
    if value is MISSING:
        return None
    if as_type is None or value is None:
        return value
    if as_type is list or as_type is dict:
        return value if isinstance(value, as_type) else None
    try:
        # Strict JSON mode still builds dates, models and enums from their JSON forms.
        return _adapter(as_type).validate_json(msgspec.json.encode(value), strict=True)
    except ValidationError:
        return None
    except PydanticSchemaGenerationError:  # A plain class, or a tuple of classes.
        return value if isinstance(as_type, type | tuple) and isinstance(value, as_type) else None
