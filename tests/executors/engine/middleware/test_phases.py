import pytest

from executors.graph.middleware.targets import FINALLY, LOOP
from tests.support import flows
from tests.support.mwl import (
    Restarting,
    always,
    assign,
    call,
    catch,
    codes,
    failing,
    graph,
    inert,
    load,
    log,
    loop,
    mock,
    result,
    ret,
    retry,
    sleep,
    throw,
    timeout,
    value,
    variables,
)

FAULT = "{{ vars.nope }}"
BAD = {"assign": {"x": FAULT}}
EVALUATION, INVALID = "ExpressionEvaluationError", "ParameterValidationFailed"
LOGGED = variables(log=[])


def watching(name, **phases):
    """Logs each phase that runs."""
    blocks = {f"on{p}": log(f"'{name} {p}'") for p in ("Entry", "Success", "Failure", "Always")}
    return inert(**{**blocks, **phases})


def logged(*steps, **keys):
    report = flows.run(load(graph(*steps, parameters=LOGGED, **keys)))
    return codes(report.result) if report.status == "failed" else [], report.vars["log"]


@pytest.mark.parametrize(
    ("target", "phases", "chain", "inner"),
    [
        (mock(), {"onEntry": BAD}, [EVALUATION], []),
        (mock(), {"onSuccess": BAD}, [EVALUATION], ["b Entry", "b Always"]),
        (mock(), {"onSuccess": {"with": {"x": 1}}}, [INVALID], ["b Entry", "b Always"]),
        (mock(), {"onSuccess": {"when": "{{ 1 }}"}}, [EVALUATION], ["b Entry", "b Always"]),
        (mock(), {"onAlways": BAD}, [EVALUATION], ["b Entry", "b Success"]),
        (failing("A"), {"onFailure": BAD}, [EVALUATION, "A"], ["b Entry", "b Always"]),
        (
            failing("A"),
            {"onFailure": {"type": "{{ 'success' }}"}},
            [INVALID, "A"],
            ["b Entry", "b Always"],
        ),
        (failing("A"), {"onAlways": BAD}, [EVALUATION, "A"], ["b Entry", "b Failure"]),
    ],
)
def test_a_failing_phase_emits_outward_past_its_own_on_failure(target, phases, chain, inner):
    ran = logged(call(target, watching("a"), watching("b", **phases)))
    assert ran == (chain, ["a Entry", *inner, "a Failure", "a Always"])


def test_on_failure_copies_the_members_it_does_not_write():
    rising = {"type": "Odd", "code": "A", "details": [1], "retryable": True}
    seen = {"assign": {"code": "{{ middleware.result.code }}"}}
    entry = inert(
        onFailure={"code": "B", **seen}, onAlways=log("[vars.code, middleware.result.code]")
    )
    report = flows.run(load(graph(call(mock(failure=rising), entry), parameters=LOGGED)))
    assert report.result == {**rising, "code": "B", "previous": rising}
    assert report.vars["log"] == [["A", "B"]]


def test_a_flow_level_phase_has_no_step_and_is_out_of_reach_of_the_frames_catch():
    entry = inert(onSuccess={"value": "{{ step.name }}"})
    assert codes(result(graph(call(mock(), catch=catch("s1")), middleware=[entry]))) == [EVALUATION]


def test_a_call_does_not_see_the_middleware_round_it():
    step = call(mock(value="{{ middleware.input }}"), always(mock()))
    assert codes(result(graph(step))) == [EVALUATION]


# Timeout and unwinding


def test_unwinding_runs_on_always_alone_from_the_innermost_frame_outward():
    arms = {"onSuccess": log("'arm'"), "onFailure": log("'arm'")}
    ran = logged(
        call({**mock(delay="PT9S"), **arms}, watching("step"), catch=catch("s1", **log("'catch'"))),
        middleware=[watching("outer"), timeout("PT1S", onFailure=log("'own'")), watching("flow")],
    )
    down = ["outer Entry", "flow Entry", "step Entry"]
    up = ["step Always", "flow Always", "outer Failure", "outer Always"]
    assert ran == (["Timeout.Exceeded"], down + up)


def test_a_failed_clean_up_heads_the_chain_and_is_an_ordinary_failure_outside():
    inner = graph(sleep("PT9S"), middleware=[always(failing("B")), always(failing("A"))])
    step = call({"flow": inner}, timeout("PT1S"), catch=catch("s1", output="{{ failure }}"))
    assert codes(value(graph(step))) == ["B", "A", "Cancelled", "Timeout.Exceeded"]


def test_a_clean_up_that_has_begun_runs_to_its_end_and_only_once():
    tidy = always({**mock(delay="PT5S"), "onSuccess": log("middleware.result.code")})
    step = call(mock(delay="PT9S"), timeout("PT2S"), timeout("PT1S"), tidy)
    run = Restarting(load(graph(step, parameters=LOGGED)))
    ended = run.run()
    assert (codes(ended), ended["message"][-3:], run.elapsed) == (["Timeout.Exceeded"], "2 s", 6)
    assert run.state.memory.globals == {"log": ["System.Cancelled"]}


def test_a_bound_covers_the_clean_up_inside_it_and_none_outside():
    tidy = always(mock(delay="PT5S"))
    assert codes(result(graph(call(mock(), timeout("PT1S"), tidy)))) == ["Timeout.Exceeded"]
    assert value(graph(call(mock(), tidy, timeout("PT1S"))), "in") == "in"


@pytest.mark.parametrize("duration", ["PT0S", "-PT1S", "-P9999Y"])
def test_a_bound_of_zero_or_less_has_already_elapsed(duration):
    entry = timeout(duration, onAlways=log("middleware.result.type"))
    assert logged(call(mock(), entry)) == (["Timeout.Exceeded"], ["timeout"])


def test_the_deadline_is_readable_as_the_entry_is_established():
    entry = timeout("PT90S")
    entry["onEntry"]["output"] = "{{ middleware.metadata.deadline }}"
    assert value(graph(call(mock(), entry))) == "2026-01-01T00:01:30.000000Z"


def test_a_run_that_is_stopped_cleans_up_and_ends_in_a_bare_cancellation():
    entry = always({**mock(delay="PT1S"), "onSuccess": log("middleware.result")})
    run = Restarting(load(graph(sleep("PT9S"), middleware=[entry], parameters=LOGGED)))
    run.run(1)
    run.turn(lambda engine: engine.cancel())
    cancellation = {"type": "cancellation", "code": "System.Cancelled"}
    assert (run.run(), run.state.memory.globals) == (cancellation, {"log": [cancellation]})


def test_a_subframe_cancelled_from_outside_is_an_ordinary_failure_to_its_caller():
    step = call({"flow": graph(sleep("PT9S"))}, catch=catch("s1", output="{{ failure.code }}"))
    run = Restarting(load(graph(step)))
    run.run(1)
    inner = max(act.frame for act in run.state.activations.values())
    run.turn(lambda e: e.intervene(lambda turn: turn.cancel(turn.state.activations[inner])))
    assert run.run()["value"] == "System.Cancelled"


# Finally


def test_a_clean_up_has_its_own_stack_and_still_sees_its_phase():
    second_time = "{{ vars.n < 1 ? {'code': 'Busy'} : null }}"
    work = {**mock(failure=second_time), "onSuccess": log("[middleware.result.value, call.input]")}
    again = retry(2, onFailure={"assign": {"n": "{{ middleware.metadata.attempt }}"}})
    step = call(mock(value="out"), always(work, again, **log("'assign'")))
    report = flows.run(load(graph(step, parameters=variables(n=0, log=[]))), "in")
    assert (report.value, report.vars["log"]) == ("out", [["out", "in"], "assign"])


@pytest.mark.parametrize(
    ("work", "chain"),
    [
        (failing("A"), ["A", "A"]),
        (mock(failure="{{ middleware.result }}"), ["A"]),
        (mock(value=FAULT), [EVALUATION, "A"]),
    ],
)
def test_a_failed_clean_up_displaces_the_rising_failure(work, chain):
    assert logged(call(failing("A"), always(work, **log("'assign'")))) == (chain, [])


@pytest.mark.parametrize(
    "given",
    [{}, {"call": 5}, {"call": "{{ {} }}"}, {"call": mock(), "x": 1}, "{{ {'call': {}} }}"],
)
def test_a_clean_up_with_bad_arguments_fails_when_it_is_due_and_not_before(given):
    entry = {"provider": FINALLY, "onAlways": {"with": given}}
    assert codes(result(graph(call(mock(), entry)))) == [INVALID]
    entry["onAlways"]["when"] = False
    assert value(graph(call(mock(), entry)), "in") == "in"


# Loop


def test_a_loop_repeats_inner_entries_from_scratch_and_leaves_once():
    twice = loop("{{ middleware.metadata.iteration < 2 }}") | {"onAlways": log("'left'")}
    inner = ["in Entry", "in Success", "in Always"]
    assert logged(call(mock(), twice, watching("in"))) == ([], [*inner, *inner, "left"])


def test_a_loop_that_never_runs_emits_its_entry_output_and_skips_on_success():
    entry = {"provider": LOOP, "onEntry": {"when": False, "output": "none"}}
    entry |= {
        "onSuccess": {"when": True, "value": FAULT},
        "onAlways": log("middleware.result.value"),
    }
    assert logged(call(failing("Ran"), entry)) == ([], ["none"])


@pytest.mark.parametrize(("level", "distinct"), [("step", 1), ("flow", 3)])
def test_a_re_run_is_a_new_step_only_at_flow_level(level, distinct):
    thrice = loop("{{ middleware.metadata.iteration < 3 }}")
    target = {**mock(), "onSuccess": log("step.id")}
    steps = [call(target, thrice)] if level == "step" else [call(target)]
    _, ids = logged(*steps, middleware=[thrice] if level == "flow" else [])
    assert (len(ids), len(set(ids))) == (3, distinct)


def test_a_flow_level_retry_forgets_the_failure_and_the_variables_of_the_attempt():
    before = inert(onEntry=log("[failure, has(vars.dirty)]"))
    again = retry(2, onFailure={"assign": {"log": "{{ vars.log + [failure.code] }}"}})
    ran = logged(assign(dirty=True), throw(code="A"), ret(), middleware=[again, before])
    assert ran == (["Retry.Exhausted", "A"], [[None, False], "A", [None, False], "A"])
