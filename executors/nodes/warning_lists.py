"""Fits any number of warnings into the few that a node keeps."""

from __future__ import annotations

from collections.abc import Iterable

from executors.engine.warnings import MAX_DISTINCT
from memory.wording import counted


def capped(messages: Iterable[str], omitted: int = 0) -> list[str]:
    """The distinct messages. If they do not all fit, the last says how many more there were."""
    distinct = list(dict.fromkeys(messages))
    if len(distinct) <= MAX_DISTINCT and not omitted:
        return distinct
    kept = distinct[: MAX_DISTINCT - 1]
    return [*kept, f"and {counted(len(distinct) - len(kept) + omitted, 'more warning')}"]
