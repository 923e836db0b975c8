"""ISO 8601 durations and RFC 3339 timestamps, to and from seconds."""

from __future__ import annotations

import calendar
import datetime as dt
from typing import Final

from executors.expressions.durations import months_and_seconds, seconds_of

LAST_INSTANT: Final = 253_402_300_799.0
"""The end of the year 9999."""


def parse_duration(text: str) -> float:
    """A month is 30 days and a year 365."""
    return float(seconds_of(text))


def later(start: float, duration: str, times: int = 1, offset: float = 0.0) -> float:
    """By the calendar of a zone `offset` seconds east of UTC. A short month gives its last day."""
    months, seconds = months_and_seconds(duration)
    if months:
        day = dt.datetime.fromtimestamp(max(0.0, min(start + offset, LAST_INSTANT)), dt.UTC).date()
        year, month = divmod(day.year * 12 + day.month - 1 + months * times, 12)
        if not dt.MINYEAR <= year <= dt.MAXYEAR:
            return LAST_INSTANT if months > 0 else 0.0
        last = calendar.monthrange(year, month + 1)[1]
        start += (dt.date(year, month + 1, min(day.day, last)) - day).total_seconds()
    return start + float(seconds) * times


def parse_timestamp(text: str) -> float:
    return parse_moment(text).timestamp()


def parse_moment(text: str) -> dt.datetime:
    """A time with no offset is taken as UTC."""
    try:
        moment = dt.datetime.fromisoformat(text.upper())
    except ValueError:
        raise ValueError(f"{text!r} is not a time such as 2030-01-31T09:00:00Z") from None
    return moment.replace(tzinfo=moment.tzinfo or dt.UTC)


def format_timestamp(seconds: float) -> str:
    moment = dt.datetime.fromtimestamp(max(0.0, min(seconds, LAST_INSTANT)), dt.UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
