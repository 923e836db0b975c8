import pytest

from executors.nodes.bpmn.inspection import subscriptions
from executors.nodes.bpmn.listeners import CatchingEvent
from tests.support.processes import (
    boundary,
    catch,
    code,
    done,
    element,
    end,
    handler,
    later,
    mapped,
    message,
    on,
    play,
    process,
    send,
    start,
    sub,
    throw,
    timer,
)

COUNT = code("n = (n or 0) + 1")


def error(code=None, **fields):
    return on("error", code=code, **fields)


def escalation(code=None):
    return on("escalation", code=code)


def when(condition):
    return on("conditional", condition=condition)


def test_plain_throws_and_manual_tasks_pass_their_token_on():
    flow = process("start>t>m>end", t=throw(), m=element("manual_task"))
    assert play(flow).completed == ["start", "t", "m", "end"]


@pytest.mark.parametrize(
    ("time", "early", "rest"),
    [
        ("PT5S", "PT4S", "PT1S"),
        ('"PT5S"', "PT4S", "PT1S"),
        ("${wait}", "PT4S", "PT1S"),
        ("2026-01-02T00:00:00Z", "PT23H", "PT1H"),
        ("2026-01-02T01:00:00+01:00[Europe/Berlin]", "PT23H", "PT1H"),
        ("R3/PT5S", "PT4S", "PT1S"),
    ],
)
def test_a_timer_fires_when_it_is_due_and_no_sooner(time, early, rest):
    flow, given = process("start>t>end", t=catch(timer(time))), {"wait": "PT5S"}
    assert play(flow, later(early), vars=given).waiting == ["t"]
    assert play(flow, later(early), later(rest), vars=given).status == "completed"


def test_a_past_date_fires_at_once():
    assert play(process("start>t", t=catch(timer("2001-01-01T00:00:00Z")))).status == "completed"


@pytest.mark.parametrize("time", ["'soon'", "0 99 * * * ?"])
def test_a_timer_that_is_no_time_fails_its_node(time):
    played = play(process("start>t", t=catch(timer(time))))
    assert (played.result["code"], played.failed_node) == ("500", "t")
    assert "is no time; try PT5M" in played.result["message"]


@pytest.mark.parametrize(
    ("cycle", "fired"),
    [("R0/PT1H", None), ("R3/PT1H", 3), ("R/PT1H", 10), ("R/2026-01-01T08:00:00Z/PT1H", 3)],
)
def test_a_non_interrupting_cycle_counts_from_its_last_due_time(cycle, fired):
    tick = boundary("user", timer(cycle), interrupting=False)
    flow = process("start>user tick>count", tick=tick, count=COUNT)
    assert play(flow, later("PT90M"), later("PT510M")).vars.get("n") == fired


def test_a_boundary_timer_starts_afresh_when_its_host_is_entered_again():
    flow = process("start>user late>count>user", late=boundary("user", timer("PT1H")), count=COUNT)
    assert play(flow, later("PT210M")).vars == {"n": 3}


@pytest.mark.parametrize("step", [send("m"), {"signal": "m"}])
def test_a_non_interrupting_message_or_signal_boundary_stays_armed(step):
    ping = boundary("user", on(next(iter(step)), name="m"), interrupting=False)
    played = play(process("start>user ping>count", ping=ping, count=COUNT), step, step)
    assert (played.vars, played.waiting) == ({"n": 2}, ["ping", "user"])


def test_the_first_trigger_of_a_multiple_catch_disarms_the_others():
    flow = process("start>either>user", either=catch(message("m"), timer("PT1H")))
    played = play(flow, later("PT1H"), send("m", x=1))
    assert (played.vars, played.ran("either")) == ({}, ["either"])


def test_a_parallel_multiple_catch_needs_every_trigger():
    flow = process("start>both", both=catch(message("a"), message("b"), parallel=True))
    assert play(flow, send("a", a=1)).status == "waiting"
    assert play(flow, send("b", b=2), send("a", a=1)).vars == {"a": 1, "b": 2}


def test_a_multiple_throw_fires_every_definition_and_a_message_carries_its_inputs():
    flow = process(
        "start>and>a and>b and>t",
        a=catch(message("m")),
        b=catch(on("signal", name="s")),
        t=throw(message("m"), on("signal", name="s"), io=mapped(inputs={"sum": "1 + 2"})),
    )
    played = play(flow)
    assert (played.ran("a", "b", "t"), played.vars) == (["a", "b", "t"], {"sum": 3})


def test_a_message_reaches_only_the_oldest_subscription_that_matches():
    flow = process(
        "start>and>other and>keyed and>keyless",
        other=catch(message("m", "'z'")),
        keyed=catch(message("m", "k")),
        keyless=catch(message("m")),
    )
    assert play(flow, send("m", 7), vars={"k": 7.0}).waiting == ["other", "keyless"]
    armed = subscriptions(play(flow, vars={"k": 7}).state)
    assert [(each.name, each.key) for each in armed] == [("m", "z"), ("m", "7"), ("m", None)]
    assert play(flow, send("m", "y"), vars={"k": 7}).waiting == ["other", "keyed"]


def test_a_message_with_no_key_may_carry_it_in_its_payload():
    wait = catch(message("m", "order", payload_key="id", variable="reply"))
    played = play(process("start>w", w=wait), send("m", id=1), send("m", id=2), vars={"order": 2})
    assert played.vars == {"order": 2, "reply": {"id": 2}}


def test_a_condition_that_holds_on_registration_fires_before_the_host_runs():
    flow = process("start>host stop>end", host=COUNT, stop=boundary("host", when("True")))
    assert play(flow).completed == ["start", "stop", "end"]


def test_a_sibling_branch_cannot_satisfy_a_condition():
    flow = process("start>and>wait and>count", wait=catch(when("n == 1")), count=COUNT)
    assert play(flow).waiting == ["wait"]


@pytest.mark.parametrize(("interrupting", "status"), [(True, "completed"), (False, "waiting")])
@pytest.mark.parametrize("trigger", [timer("PT1H"), when("n == 1"), message("m")])
def test_an_event_sub_process_replaces_or_joins_its_containers_tokens(
    trigger, interrupting, status
):
    flow = process(
        "start>count>user",
        count=COUNT,
        h=handler("on>note", on=start(trigger, interrupting=interrupting), note=code("seen = n")),
    )
    played = play(flow, later("PT1H"), send("m"))
    assert (played.status, played.vars) == (status, {"n": 1, "seen": 1})


def test_a_condition_true_from_the_outset_hands_the_container_to_its_handler():
    flow = process("start>user", h=handler("on>end", on=start(when("True"))))
    assert play(flow).completed == ["on", "end", "h"]


def test_an_interrupting_event_sub_process_disarms_its_peers_and_discards_branches():
    flow = process(
        "start>and>count>user and>user2",
        count=COUNT,
        first=handler("a>user3", a=start(message("a"))),
        second=handler("b>end", b=start(message("b"))),
    )
    played = play(flow, send("a"), send("b"), done("user3"))
    assert (played.status, played.vars, played.ran("b")) == ("completed", {}, [])


def test_an_armed_event_sub_process_keeps_no_container_alive():
    flow = process("start>end", h=handler("on>x", on=start(timer("PT1H"), interrupting=False)))
    assert play(flow).status == "completed"


def test_an_error_goes_to_the_activity_then_the_handlers_then_the_container():
    flow = process(
        "start>s outer>end",
        s=sub(
            "start2>user own>end2",
            own=boundary("user", error("A")),
            h=handler("inner>end3", inner=start(error("B"))),
        ),
        outer=boundary("s", error()),
    )
    catchers = [
        play(flow, {"fail": "user", "code": code}).ran("own", "inner", "outer") for code in "ABC"
    ]
    assert catchers == [["own"], ["inner"], ["outer"]]


def test_an_event_sub_process_never_catches_what_it_threw():
    flow = process(
        "start>user", h=handler("on>again", on=start(error()), again=end(error("AGAIN")))
    )
    played = play(flow, {"fail": "user"})
    assert (played.result["code"], played.ran("on")) == ("AGAIN", ["on"])


def test_a_catcher_can_keep_the_code_and_the_message():
    caught = boundary("user", error(variable="code", message_variable="why"))
    played = play(
        process("start>user caught>end", caught=caught), {"fail": "user", "message": "no"}
    )
    assert played.vars == {"code": "500", "why": "no"}


def test_a_failed_run_cancels_its_other_tokens_and_keeps_only_its_root():
    flow = process(
        "start>count>and>a>user and>b>bad", count=COUNT, a=code("a = 1"), bad=end(error("X"))
    )
    played = play(flow)
    assert (played.status, played.vars, played.waiting) == ("failed", {"n": 1}, [])


def test_an_error_loop_ends_when_the_step_budget_is_spent():
    flow = process(
        "start>bad again>bad", bad=code("1 / 0"), again=boundary("bad", error()), max_steps=200
    )
    assert play(flow).result["code"] == "Studio.StepBudgetSpent"


def test_an_escalation_crosses_a_call_and_its_boundary_keeps_only_the_throws_inputs():
    child = process(
        "start>set>up>end",
        id="child",
        set=code("secret = 4"),
        up=throw(escalation("E"), io=mapped(inputs={"why": "'late'"})),
    )
    flow = process(
        "start>call>never told>note",
        call=element("call_activity", process="child"),
        told=boundary("call", escalation("E")),
        note=code("saw = secret"),
    )
    played = play(flow, calls=[child])
    assert (played.vars, played.ran("call", "never")) == ({"why": "late", "saw": 4}, [])


def test_an_escalation_goes_to_one_catcher_the_nearest():
    flow = process(
        "start>s>end outer>end2",
        s=sub(
            "start2>up>after",
            up=throw(escalation("E")),
            h=handler("inner>end3", inner=start(escalation(), interrupting=False)),
        ),
        outer=boundary("s", escalation("E")),
    )
    assert play(flow).ran("inner", "after", "outer", "end") == ["after", "inner", "end"]


def test_an_interrupted_sub_process_drops_its_writes_timers_and_tasks():
    flow = process(
        "start>s stop>user2",
        s=sub("start2>count>and>user and>t", count=COUNT, t=catch(timer("PT2H"))),
        stop=boundary("s", timer("PT1H")),
    )
    played = play(flow, later("PT3H"), done("user"))
    assert (played.vars, played.waiting, played.ran("s", "t", "user")) == ({}, ["user2"], [])
    assert played.warnings == ["step 2: warning: no task 'user' is waiting"]


def test_a_timer_passes_on_the_value_that_its_token_carries():
    flow = process("start>a>t", a=code("6 * 7"), t=catch(timer("PT1S")))
    assert play(flow, later("PT1S")).value == 42


def test_a_condition_is_tested_again_only_when_a_variable_that_it_read_is_written(monkeypatch):
    polls, poll = [], CatchingEvent.poll
    monkeypatch.setattr(CatchingEvent, "poll", lambda *args: polls.append(1) or poll(*args))
    each = {"kind": "parallel", "cardinality": "50"}
    gate = catch(on("conditional", condition="open and loopCounter < limit"))
    flow = process(
        "start>all",
        all=sub("work>gate", work=code("limit = 60; other = 1"), gate=gate, loop=each),
        side=handler("s", s=start(message("news"), interrupting=False)),
    )
    news = [send("news", other=n) for n in range(10)]
    assert play(flow, *news, vars={"open": False}).status == "waiting"
    assert len(polls) == 2 * 50
    assert play(flow, send("news", open=True), vars={"open": False}).status == "completed"


@pytest.mark.parametrize("condition", ["len(vars) > 1", "a and b", "len(seen or []) == 2"])
def test_a_condition_notices_whatever_it_comes_to_read(condition):
    flow = process(
        "start>gate",
        gate=catch(on("conditional", condition=condition)),
        side=handler("s", s=start(message("news"), interrupting=False)),
    )
    first, second = send("news", a=True), send("news", b=True, seen=[1, 2])
    assert play(flow, first).status == "waiting"
    assert play(flow, first, second).status == "completed"
