"""Reads dates as people write them, and gives ISO text."""

from __future__ import annotations

import datetime as dt
import re
from typing import Final

ORDERS: Final = ("day_first", "month_first")

_MONTHS: Final = {
    spelling: number
    for number, name in enumerate(
        [
            *("january", "february", "march", "april", "may", "june", "july"),
            *("august", "september", "october", "november", "december"),
        ],
        1,
    )
    for spelling in (name, name[:3], name[:4])
}
_TIME: Final = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?)(?P<minutes>:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?)"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?)?"
)
_FORMS: Final = [
    re.compile(date + _TIME, re.ASCII | re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<one>\d\d?)(?P<mark>[-/.])(?P<two>\d\d?)(?P=mark)(?P<year>\d{4})",
        r"(?P<day>\d\d?)\.?[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
SHORT_YEAR: Final = re.compile(r"\d\d?([-/.])\d\d?\1\d\d")
_SERIAL_ZERO: Final = dt.datetime(1899, 12, 30)


def interpretations(text: str) -> dict[str, str]:
    """The date in a cell, by each order of day and month in which it is one."""
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None or (time := _time(match)) is None:
        return {}
    parts = match.groupdict()
    if "one" in parts:
        pairs = [(parts["one"], parts["two"]), (parts["two"], parts["one"])]
    else:
        pairs = [(parts["day"], _MONTHS.get(parts["month"].lower(), parts["month"]))] * 2
    found = {}
    for order, (day, month) in zip(ORDERS, pairs, strict=True):
        try:
            date = dt.date(int(parts["year"]), int(month), int(day))
        except ValueError:
            continue
        if date.year >= 1000:
            found[order] = date.isoformat() + time
    return found


def from_serial(days: float) -> str | None:
    """The date that a spreadsheet's day number stands for."""
    if not 61 <= days < 2_958_465:  # Spreadsheets disagree before March 1900.
        return None
    moment = _SERIAL_ZERO + dt.timedelta(seconds=round(days * 86_400))
    return moment.isoformat().removesuffix("T00:00:00")


def _time(match: re.Match[str]) -> str | None:
    if match["hour"] is None:
        return ""
    hour = int(match["hour"])
    if hour > (12 if match["half"] else 23):
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    zone = (match["zone"] or "").upper().replace(":", "")
    if zone:
        zone = "Z" if zone in ("Z", "UTC", "+0000") else f"{zone[:3]}:{zone[3:]}"
    seconds = ":00" if len(match["minutes"]) == 3 else ""
    return f"T{hour:02}{match['minutes']}{seconds}{zone}"
