"""When a timer event is due."""

from __future__ import annotations

import datetime as dt
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any, Final, NamedTuple

from executors.engine.cron import looks_like_cron, next_time
from executors.engine.times import later, parse_duration, parse_moment, parse_timestamp
from executors.expressions.durations import months_and_seconds
from executors.expressions.language import Environment, Evaluator, Language
from executors.nodes.bpmn.parameter_values import FAULT
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.standalone_environment import StandaloneEnvironment
from memory.result import NodeError

_LITERAL: Final = re.compile(r"R-?\d*/|-?P[\dT][\d.,YMWDTHS]*$|\d{4}-\d\d-\d\d", re.IGNORECASE)
_CYCLE: Final = re.compile(r"R(?:-1|(\d{0,18}))/(?:([^/P][^/]*)/)?(P[^/]*)(?:/([^/]+))?")
_ZONE_NAME: Final = re.compile(r"(Z|[-+]\d\d:\d\d)\[[^\]]*\]")
_MOST_MONTHS: Final = 12 * dt.MAXYEAR


class Timer(NamedTuple):
    """The next due time of a timer event, and how the timer repeats."""

    due: float
    period: float = 0.0
    left: int | None = 1
    """How often it has yet to fire, this time included. None is without end."""
    cron: str | None = None
    """In place of a period."""
    monthly: Sequence[Any] | None = None
    """If the period has months: the `start`, `duration`, `times` and `offset` for which `later`
    gave `due`. Counting from the start keeps the 31st from becoming the 28th for good."""

    def following(self) -> Timer | None:
        return on_cron(self.cron, self.due) if self.cron is not None else self._skip(1)

    def after(self, now: float) -> Timer | None:
        """Its first time that is later than `now`, without those that were missed."""
        if self.cron is not None:
            return on_cron(self.cron, max(now, self.due))
        return self._skip(max(self._count(now, inclusive=True), 1))

    def _count(self, until: float, *, inclusive: bool) -> int:
        """How many of its times come before `until`, were it to repeat without end."""
        if self.monthly:
            find = bisect_right if inclusive else bisect_left
            return find(range(_MOST_MONTHS), until, key=self._due)
        if not self.period:
            return 0
        whole, rest = divmod(until - self.due, self.period)
        return max(int(whole) + (inclusive or rest > 0), 0)

    def _due(self, skipped: int) -> float:
        if not self.monthly:
            return self.due + skipped * self.period
        start, duration, times, offset = self.monthly
        return later(start, duration, times + skipped, offset)

    def _skip(self, count: int) -> Timer | None:
        if self.left is not None and count >= self.left:
            return None
        monthly = self.monthly and (*self.monthly[:2], self.monthly[2] + count, self.monthly[3])
        return Timer(self._due(count), self.period, self.left and self.left - count, None, monthly)

    def within(self, now: float, end: float | None) -> Timer | None:
        """Without its times before `now` and after `end`."""
        timer = self._skip(self._count(now, inclusive=False))
        if timer is None or end is None or not self.period:
            return timer
        fitting = timer._count(end, inclusive=True)
        return timer._replace(left=min(timer.left or fitting, fitting)) if fitting else None


def on_cron(cron: str, after: float) -> Timer | None:
    due = next_time(cron, after)
    return None if due is None else Timer(due, left=None, cron=cron)


def set_timer(
    trigger: Trigger, language: Language, environment: Environment, now: float
) -> Timer | None:
    """The timer of a trigger, or None if it never fires.

    The text's own form says whether it is a duration, date or cycle.
    """
    text = (trigger.time or "").strip()
    if not text:
        raise NodeError(FAULT, "the timer has no time; give it one such as PT5M")
    expression = _computed(text, trigger, language)
    value = expression.evaluate(environment) if expression else text
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Timer(now + min(value, 1e12))
    try:
        if looks_like_cron(str(value).strip()):
            return on_cron(str(value).strip(), now)
        return _parse(_ZONE_NAME.sub(r"\1", str(value).strip()).upper(), now)
    except ValueError:
        gives = "" if value == text else f" gives {value!r}, which"
        forms = "PT5M, 2030-01-31T09:00Z, R3/PT1H or 30 9 * * 1-5"
        raise NodeError(FAULT, f"the timer's {text!r}{gives} is no time; try {forms}") from None


def timer_fault(trigger: Trigger, language: Language) -> str | None:
    """Why a time that is written out cannot be read. An expression's value is known only later."""
    if _computed((trigger.time or "").strip(), trigger, language) is None:
        try:
            set_timer(trigger, language, StandaloneEnvironment(), 0.0)
        except NodeError as error:
            return str(error)
    return None


def _computed(text: str, trigger: Trigger, language: Language) -> Evaluator | None:
    if _LITERAL.match(text) or _is_cron(text):
        return None
    expression = language.expression(text, trigger.language)
    return None if expression.analysis.error else expression


def _is_cron(text: str) -> bool:
    """Arithmetic such as `2 * 60 * 60` has five fields too."""
    try:
        return looks_like_cron(text) and next_time(text, 0) is not None
    except ValueError:
        return False


def _parse(text: str, now: float) -> Timer | None:
    cycle = _CYCLE.fullmatch(text)
    if cycle is None:
        return Timer(
            later(now, text) if text.lstrip("-").startswith("P") else parse_timestamp(text)
        )
    count, start, duration, end = cycle.groups()
    first = (now, duration, 1, 0.0)
    if start:
        moment = parse_moment(start)
        first = (
            moment.timestamp(),
            duration,
            0,
            (moment.utcoffset() or dt.timedelta()).total_seconds(),
        )
    monthly = first if months_and_seconds(duration)[0] else None
    timer = Timer(
        later(*first), parse_duration(duration), int(count) if count else None, None, monthly
    )
    return timer.within(now, parse_timestamp(end) if end else None)
