import json

import pytest

from executors.engine.times import LAST_INSTANT, format_timestamp, parse_timestamp
from executors.expressions.bpmn import BPMN
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.standalone_environment import StandaloneEnvironment
from executors.nodes.bpmn.timers import Timer, set_timer
from tests.support.processes import boundary, later, play, process, timer


def armed(time, now="2028-01-31T09:00Z"):
    return set_timer(
        Trigger(kind="timer", time=time), BPMN, StandaloneEnvironment(), parse_timestamp(now)
    )


def dues(first):
    """Up to four, each from a timer that has been stored and read back."""
    found = []
    while first is not None and len(found) < 4:
        found.append(format_timestamp(first.due)[:13])
        first = Timer(*json.loads(json.dumps(first))).following()
    return " ".join(found)


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("P1M", "2028-02-29T09"),
        ("P1Y", "2029-01-31T09"),
        ("P1M1DT1H", "2028-03-01T10"),
        ("P0.5Y", "2028-07-31T09"),
        ("R3/P1M", "2028-02-29T09 2028-03-31T09 2028-04-30T09"),
        ("R2/2028-03-01T00:00+01:00/P1M", "2028-02-29T23 2028-03-31T23"),
        ("R4/2027-11-30T09:00Z/P1M", "2028-02-29T09"),
        ("R/2020-01-31T09:00Z/P1M/2028-03-31T09:00Z", "2028-01-31T09 2028-02-29T09 2028-03-31T09"),
        ("R/2020-01-31T09:00Z/P1D/2028-02-01T09:00Z", "2028-01-31T09 2028-02-01T09"),
        ("R2/2020-01-31T09:00Z/P1M", ""),
    ],
)
def test_months_and_years_follow_the_calendar(time, expected):
    assert dues(armed(time)) == expected


def test_missed_months_are_skipped_and_counted():
    assert dues(armed("R5/P1M").after(parse_timestamp("2028-04-30T09:00Z"))) == (
        "2028-05-31T09 2028-06-30T09"
    )


def test_a_timer_beyond_the_calendar_is_due_at_its_end():
    assert armed("P99999Y").due == LAST_INSTANT


@pytest.mark.parametrize(("waited", "fired"), [("P30D", 0), ("P1M", 1), ("P364D", 11), ("P1Y", 12)])
def test_a_monthly_boundary_fires_twelve_times_a_year(waited, fired):
    flow = process("start>user tick>a", tick=boundary("user", timer("R/P1M"), interrupting=False))
    assert len(play(flow, later(waited)).ran("a")) == fired
