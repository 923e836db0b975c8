import itertools

import pytest

from executors.engine.events import Listener
from executors.graph.middleware.targets import RETRY
from tests.support import flows
from tests.support.mwl import (
    Restarting,
    call,
    codes,
    failing,
    graph,
    load,
    log,
    mock,
    result,
    retry,
    timeout,
    variables,
)


def waits(entry, run_id="run"):
    run = Restarting(load(graph(call(failing("A"), entry))), run_id=run_id)
    run.run()
    dues = [event.due for event in run.events if isinstance(event, Listener)]
    return [round(b - a, 3) for a, b in itertools.pairwise([run.started, *dues])]


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (retry(3), []),
        (retry(3, {"initial": "PT2S"}), [2, 2]),
        (retry(5, {"initial": "PT1S", "rate": 3, "max": "PT10S"}), [1, 3, 9, 10]),
        (retry(4, {"initial": "PT1S", "rate": 1e300, "max": "PT5S"}), [1, 5, 5]),
        (
            retry(2, {"initial": "PT9S", "jitter": "full"}, onFailure={"with": {"delay": "PT1S"}}),
            [1],
        ),
        (retry(2, {"initial": "PT9S"}, onFailure={"with": {"delay": None}}), [9]),
        (retry(2, {"initial": "PT9S"}, onFailure={"when": False}), []),
    ],
)
def test_how_long_a_retry_waits(entry, expected):
    assert waits(entry) == expected


@pytest.mark.parametrize(
    ("jitter", "low", "high"), [("full", 0, 8), ("equal", 4, 8), ("decorrelated", 8, 30)]
)
def test_jitter_stays_in_its_range_and_follows_from_the_run(jitter, low, high):
    entry = retry(6, {"initial": "PT8S", "max": "PT30S", "jitter": jitter})
    drawn = waits(entry)
    assert all(low <= wait <= high for wait in drawn) and len(set(drawn)) > 1
    assert drawn == waits(entry) != waits(entry, "another run")


def test_a_run_is_stored_and_resumed_in_the_middle_of_a_back_off():
    flaky = {**mock(failure="{{ vars.n < 2 ? {'code': 'A'} : null }}"), "onFailure": log("1")}
    entry = retry(5, {"initial": "PT1M"}, onFailure={"assign": {"n": "{{ vars.n + 1.0 }}"}})
    run = Restarting(load(graph(call(flaky, entry), parameters=variables(n=0, log=[]))), "in")
    assert run.run(90) is None
    timer = run.state.listeners.next_timer()
    assert (timer.name, timer.due - run.started) == ("back-off", 120)
    assert run.state.memory.globals == {"n": 2, "log": []}
    assert (run.run()["value"], run.elapsed) == ("in", 120)


def test_each_policy_keeps_its_own_count_and_exhaustion_counts_every_run():
    policies = [{"match": {"codes": [code]}, "attempts": n} for code, n in (("A", 9), ("B", 2))]
    entry = {"provider": RETRY, "onEntry": {"with": {"policies": policies}}, "onFailure": log("1")}
    in_turn = failing("{{ size(vars.log) % 2 == 0 ? 'A' : 'B' }}")
    ended = result(graph(call(in_turn, entry), parameters=variables(log=[])))
    assert (codes(ended), ended["details"]) == (
        ["Retry.Exhausted", "B"],
        {"attempts": 4, "policy": 1},
    )


def test_envelope_keys_apply_only_to_what_is_finally_emitted():
    block = {"code": "{{ middleware.metadata.attempt < 2 ? 1 / 0 : 'Mine' }}"}
    entry = retry(2, onFailure=block | log("middleware.result.code"), onAlways=log("'left'"))
    report = flows.run(load(graph(call(failing("A"), entry), parameters=variables(log=[]))))
    assert codes(report.result) == ["Mine", "Retry.Exhausted", "A"]
    assert report.vars["log"] == ["A", "A", "left"]


def test_nothing_is_restored_on_the_final_emission():
    dirty = {**failing("A"), "onFailure": log("'arm'")}
    definition = graph(call(dirty, retry(3)), parameters=variables(log=[]))
    assert flows.run(load(definition)).vars == {"log": ["arm"]}


def test_an_inner_retry_starts_its_count_afresh():
    inner = retry(2, onFailure=log("middleware.metadata.attempt"))
    outer = retry(2, onFailure={"assign": {"log": "{{ vars.log }}"}})
    report = flows.run(load(graph(call(failing("A"), outer, inner), parameters=variables(log=[]))))
    assert codes(report.result) == ["Retry.Exhausted", "Retry.Exhausted", "A"]
    assert report.vars["log"] == [1, 2, 1, 2]


def test_a_back_off_that_is_interrupted_leaves_by_on_always():
    entry = retry(9, {"initial": "PT2S"}, onAlways=log("middleware.metadata.attempt"))
    run = Restarting(
        load(graph(call(failing("A"), timeout("PT3S"), entry), parameters=variables(log=[])))
    )
    assert (codes(run.run()), run.elapsed) == (["Timeout.Exceeded"], 3)
    assert run.state.memory.globals == {"log": [2]}


def test_each_attempt_is_an_execution_with_its_number_and_its_failure():
    _, trace = flows.traced(load(graph(call(failing("A"), retry(3)))))
    attempts = [each for each in trace.by_node["s0"] if each.kind == "attempt"]
    assert [(each.attempt, each.failure["code"]) for each in attempts] == [
        (n, "A") for n in (1, 2, 3)
    ]
