import pytest

from executors.engine import fan_out
from tests.support.mwl import (
    Restarting,
    always,
    call,
    catch,
    codes,
    failing,
    gather,
    graph,
    load,
    log,
    mock,
    result,
    ret,
    sleep,
    timeout,
    value,
    variables,
)

OUTCOMES = "{{ step.results.map(r, r.type == 'success' ? 'ok' : r.code) }}"
CANCELLED, SKIPPED = "System.GatherDispatchCancelled", "System.GatherDispatchSkipped"
SLOW = mock(delay="PT9S")


def outcomes(**keys):
    """What became of each dispatch, whether or not the policy was met."""
    return value(graph(gather(output=OUTCOMES, catch=catch("s1", output=OUTCOMES), **keys)))


def first(successes, **keys):
    return {"completion": {"successes": successes, "wait": False}, **keys}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"calls": [failing("A"), SLOW, mock()], "concurrency": 1}, ["A", "ok", "ok"]),
        (first(1, calls=[SLOW, mock(), mock()], concurrency=2), [CANCELLED, "ok", SKIPPED]),
        (first(3, calls=[failing("A"), SLOW, mock()], concurrency=2), ["A", CANCELLED, SKIPPED]),
        (
            first(2, calls=[mock(), failing("A"), mock(), mock()], concurrency=1),
            ["ok", "A", "ok", SKIPPED],
        ),
        (first(0, calls=[mock(), mock()]), [SKIPPED, SKIPPED]),
        (first(3, calls=[mock(), mock()]), [SKIPPED, SKIPPED]),
        ({"calls": [mock(), mock()], "completion": {"successes": 3}}, ["ok", "ok"]),
        (first("{{ 1.5 }}", calls=[mock(), mock()]), [SKIPPED, SKIPPED]),
        ({"over": "{{ 5 }}", "call": mock()}, []),
        ({"over": [], "call": mock()}, []),
    ],
)
def test_every_dispatch_has_a_slot_whatever_became_of_it(keys, expected):
    assert outcomes(**keys) == expected


def test_a_run_is_stored_and_resumed_in_the_middle_of_a_fan_out():
    each = {**mock(delay="{{ call.input }}"), "onSuccess": log("call.index")}
    step = gather(over=["PT5S", "PT1S", "PT1S", "PT9S"], call=each, concurrency=2)
    run = Restarting(load(graph(step, ret("{{ vars.log }}"), parameters=variables(log=[]))))
    assert run.run(1.5) is None
    running = [act.index for act in run.state.activations.values() if act.index is not None]
    assert (running, run.state.memory.globals) == ([0, 2], {"log": []})
    assert (run.run()["value"], run.elapsed) == ([0, 1, 2, 3], 11)


def test_a_deferred_arm_keeps_its_own_pin_and_its_own_instants():
    def since(instant):
        return f"{{{{ string({instant} - timestamp(step.metadata.enteredAt)) }}}}"

    seen = [since("now()"), since("timestamp(call.metadata.exitedAt)"), since("wallTime()")]
    each = {**mock(delay="PT2S"), "onSuccess": {"value": [*seen, "{{ has(step.results) }}"]}}
    assert value(graph(gather(over=[1, 2], call=each, concurrency=1))) == [
        ["0s", "2s", "4s", False],
        ["2s", "4s", "4s", False],
    ]


def test_arms_run_even_though_the_gather_fails_and_its_failures_are_not_linked():
    arms = {"onSuccess": log("'yes'"), "onFailure": log("call.result.code")}
    clause = catch("s1", output="{{ [vars.log, has(failure.previous), failure.details] }}")
    step = gather(calls=[{**failing("A"), **arms}, {**mock(), **arms}], catch=clause)
    listed = [{"index": 0, "result": {"type": "error", "code": "A"}}]
    assert value(graph(step, parameters=variables(log=[]))) == [
        ["A", "yes"],
        False,
        {"failures": listed, "failureCount": 1},
    ]


def test_a_cancellation_that_a_target_returns_is_an_ordinary_failure_and_runs_its_arm():
    returned = {**mock(failure={"type": "cancellation", "code": "Mine"}), "onFailure": log("1")}
    step = gather(calls=[returned], completion={"successes": 0}, output="{{ vars.log }}")
    assert value(graph(step, parameters=variables(log=[]))) == [1]


def test_a_stopped_dispatch_cleans_up_before_the_gather_goes_on():
    slow = graph(sleep("PT9S"), middleware=[always(failing("Spill", delay="PT2S"))])
    step = gather(**first(1, calls=[{"flow": slow}, mock(delay="PT1S")]))
    run = Restarting(load(graph({**step, "output": "{{ step.results[0] }}"})))
    assert (codes(run.run()["value"]), run.elapsed) == (["Spill", "GatherDispatchCancelled"], 3)


def test_no_failed_clean_up_is_lost_when_a_whole_gather_is_interrupted():
    def spills(code, delay):
        return {"flow": graph(sleep("PT9S"), middleware=[always(failing(code, delay=delay))])}

    fan = graph(gather(calls=[spills("A", "PT1S"), spills("B", "PT2S")], catch=catch("s1")))
    ended = result(graph(call({"flow": fan}, timeout("PT1S"))))
    assert codes(ended) == ["B", "A", "Cancelled", "Timeout.Exceeded"]


def test_too_many_dispatches_fail_the_step_before_any_starts(monkeypatch):
    monkeypatch.setattr(fan_out, "MAX_ITEMS", 2)
    step = gather(over=[1, 2, 3], call=mock(), catch=catch("s1", output="{{ failure.code }}"))
    assert value(graph(step)) == "Studio.TooManyItems"


CLEANS_UP = {"flow": graph(sleep("PT9S"), middleware=[always(failing("Cleaned"))])}
SPINS = {"flow": graph({"action": "Pass", "next": "s0"})}


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ([mock(), mock(), SLOW], ["ok", "ok", CANCELLED]),
        ([mock(), CLEANS_UP], ["ok", "Cleaned"]),
        ([mock(), SPINS], ["ok", CANCELLED]),
        ([mock(), SLOW, SLOW, mock()], ["ok", CANCELLED, CANCELLED, SKIPPED]),
    ],
)
def test_an_instant_answer_lets_the_other_dispatches_run_until_they_wait(calls, expected):
    race = {"successes": 1, "wait": False}
    step = gather(calls=calls, concurrency=3, completion=race, output=OUTCOMES)
    assert Restarting(load(graph(step))).run()["value"] == expected
