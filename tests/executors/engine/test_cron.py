import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from executors.engine.cron import next_time
from tests.support.flows import flow, node, run, script
from tests.support.processes import boundary, catch, later, play, process, timer

PARIS = ZoneInfo("Europe/Paris")


def coming(cron, after, count):
    time, found = dt.datetime.fromisoformat(after).timestamp(), []
    for _ in range(count):
        time = next_time(f"TZ=Europe/Paris {cron}", time)
        found.append(f"{dt.datetime.fromtimestamp(time, PARIS):%a %H:%M%z}")
    return found


@pytest.mark.parametrize("cron", ["30 2 * * *", "0 30 2 * * ?"])
def test_a_set_time_comes_once_on_the_days_when_clocks_change(cron):
    assert coming(cron, "2026-03-28T12:00Z", 2) == ["Sun 03:00+0200", "Mon 02:30+0200"]
    assert coming(cron, "2026-10-24T12:00Z", 2) == ["Sun 02:30+0200", "Mon 02:30+0100"]
    assert coming(cron, "2026-10-25T02:10+01:00", 1) == ["Mon 02:30+0100"]


def test_an_hourly_time_follows_real_hours_when_clocks_change():
    assert coming("30 * * * *", "2026-10-25T00:00Z", 2) == ["Sun 02:30+0200", "Sun 02:30+0100"]


@pytest.mark.parametrize("cron", ["0 9 * * 1", "0 0 9 * * MON", "0 0 9 ? * 2", "0 0 9 ? * 2#1 *"])
def test_unix_spring_and_quartz_each_have_their_own_monday(cron):
    assert coming(cron, "2026-01-01T00:00Z", 1) == ["Mon 09:00+0100"]


@pytest.mark.parametrize(
    "cron", ["", "61 * * * *", "0 0 31 2 *", "TZ=../x * * * * *", "*/0 * * * *"]
)
def test_a_bad_expression_is_refused_with_an_example(cron):
    with pytest.raises(ValueError, match=r"try 30 9|such as Europe"):
        next_time(cron, 0)


def test_a_boundary_timer_on_a_cron_cycle_fires_each_time():
    tick = boundary("user", timer("0 0/15 * * * ?"), interrupting=False)
    played = play(process("start>user tick>note", tick=tick), later("PT50M"))
    assert played.ran("note") == ["note"] * 3


def test_arithmetic_with_five_fields_is_still_a_number_of_seconds():
    assert play(process("start>t", t=catch(timer("2 * 60 * 60"))), later("PT2H")).ran("t") == ["t"]


@pytest.mark.parametrize(
    ("trigger", "with_start", "completed"),
    [
        (None, False, ["hook", "a"]),
        (None, True, ["start", "a"]),
        ("daily", True, ["daily", "a"]),
    ],
)
def test_a_data_graph_begins_at_one_trigger_or_else_at_its_start(trigger, with_start, completed):
    nodes = [node("hook", "webhook"), node("daily", "schedule"), node("start", "start")]
    nodes = nodes[: 2 + with_start]
    graph = flow(*nodes, script("a"), wires=" ".join(f"{each['id']}>a" for each in nodes))
    assert run(graph, trigger=trigger).completed == completed
