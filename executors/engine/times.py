"""ISO 8601 durations and RFC 3339 timestamps, to and from seconds."""

from __future__ import annotations

import datetime as dt
import re
from typing import Final

_NUMBER: Final = r"(\d+(?:[.,]\d+)?)"
_DURATION: Final = re.compile(
    rf"([-+])?P(?=.)(?:{_NUMBER}Y)?(?:{_NUMBER}M)?(?:{_NUMBER}W)?(?:{_NUMBER}D)?"
    rf"(?:T(?=.)(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?",
    re.ASCII,
)
_DAY: Final = 86_400
_UNITS: Final = (365 * _DAY, 30 * _DAY, 7 * _DAY, _DAY, 3600, 60, 1)
LAST_INSTANT: Final = 253_402_300_799.0
"""The end of the year 9999."""


def parse_duration(text: str) -> float:
    """A month is 30 days and a year 365."""
    match = _DURATION.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not an ISO 8601 duration such as PT5S or P1D")
    sign, *amounts = match.groups()
    parts = zip(amounts, _UNITS, strict=True)
    seconds = sum(float(amount.replace(",", ".")) * unit for amount, unit in parts if amount)
    return -seconds if sign == "-" else seconds


def parse_timestamp(text: str) -> float:
    """A time with no offset is taken as UTC."""
    try:
        moment = dt.datetime.fromisoformat(text.upper())
    except ValueError:
        raise ValueError(f"{text!r} is not a time such as 2030-01-31T09:00:00Z") from None
    return moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp()


def format_timestamp(seconds: float) -> str:
    moment = dt.datetime.fromtimestamp(min(seconds, LAST_INSTANT), dt.UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
