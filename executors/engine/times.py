"""ISO 8601 durations and RFC 3339 timestamps, to and from seconds."""

from __future__ import annotations

import datetime as dt
from typing import Final

from executors.expressions.durations import seconds_of

LAST_INSTANT: Final = 253_402_300_799.0
"""The end of the year 9999."""


def parse_duration(text: str) -> float:
    """A month is 30 days and a year 365."""
    return float(seconds_of(text))


def parse_timestamp(text: str) -> float:
    """A time with no offset is taken as UTC."""
    try:
        moment = dt.datetime.fromisoformat(text.upper())
    except ValueError:
        raise ValueError(f"{text!r} is not a time such as 2030-01-31T09:00:00Z") from None
    return moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp()


def format_timestamp(seconds: float) -> str:
    moment = dt.datetime.fromtimestamp(max(0.0, min(seconds, LAST_INSTANT)), dt.UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
