"""FEEL's dates, times and durations."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Final
from zoneinfo import ZoneInfo

from executors.expressions.durations import format_duration, seconds_of
from executors.expressions.host import Host, HostFunction

_ZONE = re.compile(r"(?:@(.+)|\[(.+)\])$")
_YEARS_AND_MONTHS = re.compile(r"(-?)P(?=.)(?:(\d+)Y)?(?:(\d+)M)?")
_CALENDAR_UNIT = re.compile(r"[^T]*[YM]")
_DAYS: Final = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS: Final = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


@dataclass(frozen=True, order=True)
class Months:
    """A years and months duration. A days and time duration is a `timedelta`."""

    count: int

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Months):
            return Months(self.count + other.count)
        year, month = divmod(other.year * 12 + other.month - 1 + self.count, 12)
        day = min(other.day, calendar.monthrange(year, month + 1)[1])
        return other.replace(year=year, month=month + 1, day=day)

    __radd__ = __add__

    def __neg__(self) -> Months:
        return Months(-self.count)

    def __abs__(self) -> Months:
        return Months(abs(self.count))

    def __mul__(self, factor: float) -> Months:
        return Months(int(self.count * factor))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self.count / other.count if isinstance(other, Months) else self * (1 / other)


TEMPORAL: Final = (dt.date, dt.time, dt.timedelta, Months)


def text(value: Any) -> str:
    if isinstance(value, Months):
        years, months = divmod(abs(value.count), 12)
        written = (f"{years}Y" if years else "") + (f"{months}M" if months or not years else "")
        return f"{'-' if value.count < 0 else ''}P{written}"
    if isinstance(value, dt.timedelta):
        size = abs(value)
        seconds = size.seconds + Decimal(size.microseconds) / 1_000_000
        days = f"{size.days}D" if size.days else ""
        clock = format_duration(seconds).removeprefix("P") if seconds or not days else ""
        return f"{'-' if value.days < 0 else ''}P{days}{clock}"
    return str(value.isoformat().replace("+00:00", "Z"))


def plus(left: Any, right: Any) -> Any:
    if isinstance(right, dt.time):
        left, right = right, left
    if isinstance(left, dt.time):
        return (_on_some_day(left) + right).timetz()
    return left + right


def minus(left: Any, right: Any) -> Any:
    if isinstance(right, dt.timedelta | Months):
        return plus(left, -right)
    if isinstance(left, dt.time):
        return _on_some_day(left) - _on_some_day(right)
    return left - right


def _on_some_day(moment: dt.time) -> dt.datetime:
    return dt.datetime.combine(dt.date(2000, 1, 1), moment)


def part(value: Any, name: str) -> Any:
    """A property, such as `year` or `hours`."""
    if isinstance(value, Months):
        sign, (years, months) = (-1 if value.count < 0 else 1), divmod(abs(value.count), 12)
        return {"years": sign * years, "months": sign * months}.get(name)
    if isinstance(value, dt.timedelta):
        sign, size = (-1 if value.days < 0 else 1), abs(value)
        minutes, seconds = divmod(size.seconds, 60)
        parts = {"days": size.days, "hours": minutes // 60, "minutes": minutes % 60}
        found = {**parts, "seconds": seconds}.get(name)
        return None if found is None else sign * found
    if name == "weekday" and isinstance(value, dt.date):
        return value.isoweekday()
    if name == "time offset" and hasattr(value, "utcoffset"):
        return value.utcoffset()
    if name == "timezone":
        return getattr(getattr(value, "tzinfo", None), "key", None)
    known = name in ("year", "month", "day", "hour", "minute", "second")
    return getattr(value, name, None) if known else None


def _zoned(kind: Any, written: str) -> Any:
    zone = _ZONE.search(written)
    if zone is None:
        return kind.fromisoformat(written)
    return kind.fromisoformat(written[: zone.start()]).replace(tzinfo=ZoneInfo(zone[1] or zone[2]))


def _date(year: Any, month: Any = None, day: Any = None) -> dt.date:
    if month is not None:
        return dt.date(int(year), int(month), int(day))
    moment = _zoned(dt.datetime, year) if isinstance(year, str) else year
    return dt.date(moment.year, moment.month, moment.day)


def _time(hour: Any, minute: Any = None, second: Any = 0, offset: Any = None) -> Any:
    if minute is not None:
        zone = None if offset is None else dt.timezone(offset)
        return dt.time(int(hour), int(minute), int(second), tzinfo=zone)
    if isinstance(hour, str):
        return _zoned(dt.time, hour)
    return hour if isinstance(hour, dt.time) else hour.timetz()


def _date_and_time(date: Any, time: Any = None) -> Any:
    if isinstance(time, str):
        return date.astimezone(dt.UTC if time == "Z" else ZoneInfo(time))
    if time is not None:
        return dt.datetime.combine(date, time)
    return date if isinstance(date, dt.datetime) else _zoned(dt.datetime, date)


def _duration(written: str) -> Any:
    """FEEL has no duration that holds both months and days."""
    if found := _YEARS_AND_MONTHS.fullmatch(written):
        months = Months(int(found[2] or 0) * 12 + int(found[3] or 0))
        return -months if found[1] else months
    if _CALENDAR_UNIT.match(written):
        return None
    return dt.timedelta(seconds=float(seconds_of(written)))


def _months_between(start: dt.date, to: dt.date) -> Months:
    if (to.year, to.month, to.day) < (start.year, start.month, start.day):
        return -_months_between(to, start)
    return Months((to.year - start.year) * 12 + to.month - start.month - (to.day < start.day))


def literal(written: str) -> Any:
    """The value of `@"..."`."""
    if written.lstrip("-").startswith("P"):
        return _duration(written)
    if written[2:3] == ":":
        return _time(written)
    return _date_and_time(written) if "T" in written else _date(written)


def _last_day(date: dt.date) -> dt.date:
    return dt.date(date.year, date.month, calendar.monthrange(date.year, date.month)[1])


def _cycle(*parts: Any) -> str | None:
    """Camunda 8's way to write a repeating timer: a count, which is optional, and a duration."""
    *count, interval = parts
    if not isinstance(interval, dt.timedelta | Months):
        return None
    return f"R{''.join(str(int(n)) for n in count if n is not None)}/{text(interval)}"


TIME_FUNCTIONS: Final[dict[str, tuple[str, Callable[..., Any] | HostFunction]]] = {
    "now": ("", HostFunction(Host.now)),
    "today": ("", HostFunction(lambda host: host.now().date())),
    "date": ("from|year, month, day", _date),
    "time": ("from|hour, minute, second, offset", _time),
    "date and time": ("from|date, time|timezone", _date_and_time),
    "duration": ("from", _duration),
    "cycle": ("repetitions, interval", _cycle),
    "years and months duration": ("from, to", _months_between),
    "day of week": ("date", lambda date: _DAYS[date.weekday()]),
    "day of year": ("date", lambda date: date.timetuple().tm_yday),
    "week of year": ("date", lambda date: date.isocalendar().week),
    "month of year": ("date", lambda date: _MONTHS[date.month - 1]),
    "last day of month": ("date", _last_day),
}
