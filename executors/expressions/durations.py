"""ISO 8601 durations, to and from an exact number of seconds."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Final

_NUMBER: Final = r"(\d+(?:[.,]\d+)?)"
_DURATION: Final = re.compile(
    rf"([-+])?P(?=.)(?:{_NUMBER}Y)?(?:{_NUMBER}M)?(?:{_NUMBER}W)?(?:{_NUMBER}D)?"
    rf"(?:T(?=.)(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?",
    re.ASCII,
)
_DAY: Final = 86_400
_UNITS: Final = (365 * _DAY, 30 * _DAY, 7 * _DAY, _DAY, 3600, 60, 1)


def is_duration(text: str) -> bool:
    return _DURATION.fullmatch(text) is not None


def _amounts(text: str) -> list[Decimal]:
    """How many of each unit, with the duration's sign."""
    match = _DURATION.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not an ISO 8601 duration such as PT5S or P1D")
    sign, *amounts = match.groups()
    return [Decimal((sign or "") + n.replace(",", ".")) if n else Decimal(0) for n in amounts]


def _seconds(amounts: list[Decimal]) -> Decimal:
    return sum((n * unit for n, unit in zip(amounts, _UNITS, strict=True) if n), Decimal(0))


def seconds_of(text: str) -> Decimal:
    """A duration in seconds, where a month is 30 days and a year 365."""
    return _seconds(_amounts(text))


def months_and_seconds(text: str) -> tuple[int, Decimal]:
    """The whole months, and the rest. A fraction of a month is one of 30 days."""
    years, months, *rest = _amounts(text)
    months += 12 * years
    return int(months), _seconds([Decimal(0), months - int(months), *rest])


def format_duration(seconds: Decimal) -> str:
    """Hours, minutes and seconds, without the parts that are zero."""
    minutes, whole = divmod(int(abs(seconds)), 60)
    hours, minutes = divmod(minutes, 60)
    rest = (abs(seconds) - int(abs(seconds)) + whole).normalize()
    parts = ((hours, f"{hours}H"), (minutes, f"{minutes}M"), (rest, f"{rest:f}S"))
    text = "".join(text for amount, text in parts if amount)
    return f"{'-' if seconds < 0 else ''}PT{text or '0S'}"
