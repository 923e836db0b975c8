"""When a cron expression is next due."""

from __future__ import annotations

import datetime as dt
import re
from typing import Final
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

_SHORT: Final = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_ZONED: Final = re.compile(r"(?:CRON_)?TZ=(\S+)\s+(.*)", re.DOTALL)
_LOOKS_LIKE: Final = re.compile(
    r"(?:(?:CRON_)?TZ=\S+\s+)?(?:@[a-z]+|(?:[\d*][\d*/,-]*\s+){2}(?:[\w*?/,#-]+\s+){2,4}[\w*?/,#-]+)"
)
_QUARTZ_DAY: Final = re.compile(r"(?<![#/\d])[1-7](?!\d)")


def looks_like_cron(text: str) -> bool:
    return len(text) < 1000 and _LOOKS_LIKE.fullmatch(text) is not None


def time_zone(name: str) -> dt.tzinfo:
    """Raises `ValueError`."""
    try:
        return dt.UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is no time zone; name one such as Europe/Paris") from None


def next_time(cron: str, after: float) -> float | None:
    """None if it is never due again. `cron` may begin `TZ=ZONE `. Raises `ValueError`."""
    zoned = _ZONED.fullmatch(cron.strip())
    zone, expression = (time_zone(zoned[1]), zoned[2]) if zoned else (dt.UTC, cron.strip())
    try:
        times = CronSim(_plain(expression), dt.datetime.fromtimestamp(after, zone))
        # While an hour repeats, the first candidate may lie in its first pass, which is over.
        return next((due for time in times if (due := time.timestamp()) > after), None)
    except CronSimError as error:
        message = f"{expression!r} is no cron expression ({str(error).lower()}); try 30 9 * * 1-5"
        raise ValueError(message) from None


def _plain(expression: str) -> str:
    fields = _SHORT.get(expression.lower(), expression).split()
    if len(fields) == 7 and fields[6] == "*":
        fields.pop()
    if len(fields) == 6 and "?" in fields:  # Quartz, whose week counts from 1 for Sunday.
        fields[5] = _QUARTZ_DAY.sub(lambda day: str(int(day[0]) - 1), fields[5])
    if len(fields) == 6 and fields[0] == "0":
        fields.pop(0)  # Only with five fields does cronsim mind daylight saving time.
    return " ".join("*" if field == "?" else field for field in fields)
