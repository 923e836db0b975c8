"""The JSON Schemas of each middleware's `with`, which are checked only when a phase runs."""

from __future__ import annotations

from typing import Final

from executors.graph.schemas import DURATION, FAILURE_TYPE, TEXT, record
from memory.values import Json


def _some(item: Json) -> dict[str, Json]:
    return {"type": "array", "minItems": 1, "items": item}


_MATCHER: Final = record(
    codes={**_some(TEXT), "description": "Exact codes, or patterns such as Shop.* and *"},
    types=_some(FAILURE_TYPE),
    retryable={"enum": [True, False]},
)
_BACK_OFF: Final = record(
    "initial",
    initial=DURATION,
    rate={"type": "number", "minimum": 1, "default": 1},
    max=DURATION,
    jitter={"enum": ["none", "full", "equal", "decorrelated"], "default": "none"},
)
_POLICY: Final = record(
    "match",
    "attempts",
    match={**_MATCHER, "minProperties": 1},
    attempts={"type": "integer", "minimum": 1, "description": "The first try included."},
    backoff={**_BACK_OFF, "title": "Back-off"},
)

RETRY_ENTRY: Final = record("policies", policies=_some(_POLICY))
RETRY_FAILURE: Final = record(
    delay={**DURATION, "type": ["string", "null"], "description": "In place of the back-off."}
)
TIMEOUT_ENTRY: Final = record("duration", duration=DURATION)
FINALLY_ALWAYS: Final = record(
    "call", call={"type": "object"}, middleware={"type": "array", "items": {"type": "object"}}
)
