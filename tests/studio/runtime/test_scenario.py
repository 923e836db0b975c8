import pytest

from memory.errors import UserError
from studio.runtime.scenario import parse_script
from tests.support.processes import (
    done,
    element,
    later,
    message,
    on,
    play,
    process,
    send,
    start,
    timer,
)


@pytest.mark.parametrize(
    ("script", "complaint"),
    [
        ({}, "events: it must be a list"),
        ([{"advance": "PT1S"}, {"wait": 1}], "step 2 needs one of the keys fail, complete"),
        ([{"advance": "5 minutes"}], "step 1: 'advance': '5 minutes' is not an ISO 8601"),
        ([{"advance": "-PT1S"}], "the clock goes only forward"),
        ([{"complete": "a", "var": {}}], "'var': there is no such key; it takes complete, vars"),
    ],
)
def test_a_malformed_script_is_refused_by_step(script, complaint):
    with pytest.raises(UserError, match=complaint):
        parse_script(script)


@pytest.mark.parametrize(
    ("trigger", "step"),
    [
        (message("m"), send("m")),
        (on("signal", name="s"), {"signal": "s"}),
        (timer("PT1H"), later("PT1H")),
        (on("conditional", condition="n > 1"), {"conditions": {"n": 2}}),
    ],
)
def test_with_no_process_named_a_step_creates_the_run_at_its_start_event(trigger, step):
    flow = process("on>a start>b", on=start(trigger))
    assert play(flow, step).completed == ["on", "a"]
    assert play(flow, step, process="test").completed == ["start", "b"]
    assert play(flow).completed == ["start", "b"]


def test_a_script_that_starts_nothing_says_so():
    with pytest.raises(UserError, match="none of the events started a run"):
        play(process("on>a", on=start(timer("PT1H"))), later("PT1M"))


def test_steps_that_nothing_takes_are_warnings_and_the_script_goes_on():
    flow = process("start>user", user=element("user_task", assignee="ann"))
    claims = [{"claim": "user", "user": user} for user in ("ben", "ann")]
    played = play(flow, send("m", 1), *claims, {"unclaim": "user"}, done("user"))
    assert played.status == "completed"
    assert played.warnings == [
        "step 1: warning: nothing waits for the message 'm' with the key 1",
        "step 2: warning: 'ben' may not claim the task 'user'",
    ]
