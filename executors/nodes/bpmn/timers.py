"""When a timer event is due."""

from __future__ import annotations

import re
from typing import Final, NamedTuple

from executors.engine.cron import looks_like_cron, next_time
from executors.engine.times import parse_duration, parse_timestamp
from executors.expressions.language import Environment, Language
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.reading import FAULT
from memory.result import NodeError

_LITERAL: Final = re.compile(r"R-?\d*/|-?P[\dT][\d.,YMWDTHS]*$|\d{4}-\d\d-\d\d", re.IGNORECASE)
_CYCLE: Final = re.compile(r"R(?:-1|(\d{0,18}))/(?:([^/P][^/]*)/)?(P[^/]*)(?:/([^/]+))?")
_ZONE_NAME: Final = re.compile(r"(Z|[-+]\d\d:\d\d)\[[^\]]*\]")


class Timer(NamedTuple):
    due: float
    period: float = 0.0
    left: int | None = 1
    """How often it has yet to fire, this time included. None is without end."""
    cron: str | None = None
    """In place of a period."""

    def following(self) -> Timer | None:
        if self.cron is not None:
            return on_cron(self.cron, self.due)
        if self.left == 1:
            return None
        return Timer(self.due + self.period, self.period, self.left and self.left - 1)

    def after(self, now: float) -> Timer | None:
        """Its first time that is later than `now`, without those that were missed."""
        if self.cron is not None:
            return on_cron(self.cron, max(now, self.due))
        missed = max(int((now - self.due) // self.period), 0) if self.period else 0
        if self.left is not None and missed >= self.left:
            return None
        left = self.left and self.left - missed
        return Timer(self.due + missed * self.period, self.period, left).following()


def on_cron(cron: str, after: float) -> Timer | None:
    due = next_time(cron, after)
    return None if due is None else Timer(due, left=None, cron=cron)


def set_timer(
    trigger: Trigger, language: Language, environment: Environment, now: float
) -> Timer | None:
    """None if it never fires. The text's own form says whether it is a duration, date or cycle."""
    text = (trigger.time or "").strip()
    if not text:
        raise NodeError(FAULT, "the timer has no time; give it one such as PT5M")
    value = text
    if not _LITERAL.match(text) and not _is_cron(text):
        expression = language.expression(text, trigger.language)
        value = text if expression.analysis.error else expression.evaluate(environment)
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


def _is_cron(text: str) -> bool:
    """Arithmetic such as `2 * 60 * 60` has five fields too."""
    try:
        return looks_like_cron(text) and next_time(text, 0) is not None
    except ValueError:
        return False


def _parse(text: str, now: float) -> Timer | None:
    cycle = _CYCLE.fullmatch(text)
    if cycle is None:
        is_duration = text.lstrip("-").startswith("P")
        return Timer(now + parse_duration(text) if is_duration else parse_timestamp(text))
    count, start, duration, end = cycle.groups()
    period, left = parse_duration(duration), int(count) if count else None
    due = parse_timestamp(start) if start else now + period
    if due < now and period:
        missed = int(-((due - now) // period))
        due, left = due + missed * period, left and max(left - missed, 0)
    if end and period:
        fitting = max(int((parse_timestamp(end) - due) // period) + 1, 0)
        left = fitting if left is None else min(left, fitting)
    return None if left == 0 else Timer(due, period, left)
