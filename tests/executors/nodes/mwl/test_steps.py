import pytest

from memory.pins import Pin
from memory.result import MAX_CHAIN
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
    mock,
    result,
    ret,
    sleep,
    throw,
    value,
    variables,
)

FAULT = "{{ vars.nope }}"
EVALUATION, INVALID = "ExpressionEvaluationError", "ParameterValidationFailed"


def handled_by(*steps, **named):
    """The steps run while the failure A is being handled."""
    return graph(call(failing("A"), catch=catch("s1")), *steps, **named)


def match(*cases, default, **keys):
    return {"action": "Match", "cases": list(cases), "default": default, **keys}


@pytest.mark.parametrize(
    ("matcher", "envelope", "caught"),
    [
        ({"codes": ["Shop.*"]}, {"code": "Shop.Pay.Late"}, True),
        ({"codes": ["Shop.*"]}, {"code": "Shopping.X"}, False),
        ({"codes": ["Shop.*"]}, {"code": "Shop"}, False),
        ({"codes": ["Sh*"]}, {"code": "Shop"}, False),
        ({"codes": ["A", "B"], "types": ["Odd"]}, {"code": "B", "type": "Odd"}, True),
        ({"codes": ["B"], "types": ["timeout"]}, {"code": "B"}, False),
        ({"retryable": False}, {"code": "B", "retryable": False}, True),
        ({"retryable": False}, {"code": "B", "retryable": None}, False),
        ({"retryable": False}, {"code": "B"}, False),
    ],
)
def test_every_member_of_a_matcher_must_hold(matcher, envelope, caught):
    step = call(mock(failure=envelope), catch=catch("s1", matcher))
    assert (result(graph(step))["type"] == "success") is caught


@pytest.mark.parametrize("field", [{"input": FAULT}, {"output": FAULT}, {"assign": {"x": FAULT}}])
def test_a_fault_in_a_steps_own_field_is_offered_to_its_catch(field):
    seen = "{{ [failure.code, step.result == failure, has(step.metadata.exitedAt), step.input] }}"
    step = call(mock(), catch=catch("s1", output=seen), **field)
    assert value(graph(step), "in") == [f"System.{EVALUATION}", True, True, "in"]


def test_a_fault_in_a_catch_clause_ends_the_graph_over_the_failure_it_handled():
    clauses = catch("s1", output=FAULT) + catch("s1")
    assert codes(result(graph(call(failing("A"), catch=clauses)))) == [EVALUATION, "A"]


def test_an_assign_that_faults_writes_nothing():
    step = call(mock(), assign={"a": 1, "b": FAULT}, catch=catch("s1"))
    assert value(graph(step, ret("{{ vars }}"))) == {}


def test_null_is_a_value_and_not_an_absent_field():
    assert value(graph({"action": "Pass", "output": None}), "in") is None
    assert value(graph(ret(None)), "in") is None


def test_keys_and_run_time_data_are_never_evaluated():
    shape = {"{{ 1 }}": ["{{ 1 }}", "{{ step.input }}", " {{ 1 }}", "{{ 1 }} or {{ 2 }}"]}
    assert value(graph(ret(shape)), "{{ 2 }}") == {
        "{{ 1 }}": [1, "{{ 2 }}", " {{ 1 }}", "{{ 1 }} or {{ 2 }}"]
    }


@pytest.mark.parametrize("when", ["{{ 1 }}", "{{ null }}", "{{ now() }}", FAULT, "{{ 1 + }}"])
def test_a_bad_predicate_is_an_error_and_never_false(when):
    definition = graph(match({"when": when, "next": "s1"}, default={"next": "s1"}), ret())
    assert codes(result(definition)) == [EVALUATION]


def test_a_match_has_exited_in_its_clauses_output_but_not_in_its_predicates():
    exited = "has(match.metadata.exitedAt) && has(step.metadata.exitedAt)"
    case = {"when": f"{{{{ !({exited}) }}}}", "output": f"{{{{ {exited} }}}}", "next": "s1"}
    assert value(graph(match(case, default={"next": "no"}), ret(), no=ret("no"))) is True


@pytest.mark.parametrize("root", ["call", "match", "middleware", "flow", "provider", "input"])
def test_a_root_out_of_scope_is_an_error(root):
    step = call(mock(), inert(), output=f"{{{{ {root} }}}}")
    assert codes(result(graph(step))) == [EVALUATION]


def test_records_hold_what_is_listed_and_no_more():
    def keys(*roots):
        return {root: f"{{{{ {root}.map(key, key).sort() }}}}" for root in roots}

    roots = ["execution", "execution.metadata", "frame", "frame.metadata", "step", "step.metadata"]
    arm = keys(*roots, "call", "call.metadata", "flow", "flow.metadata")
    target = {"flow": graph(ret()), "input": keys("call", "call.metadata"), "onSuccess": {}}
    target["onSuccess"]["value"] = {"before": "{{ flow.input }}", "after": arm}
    assert value(graph(call(target))) == {
        "before": {"call": ["input", "metadata"], "call.metadata": ["enteredAt"]},
        "after": {
            "execution": ["id", "metadata", "platform"],
            "execution.metadata": ["enteredAt"],
            "frame": ["input", "metadata"],
            "frame.metadata": ["enteredAt"],
            "step": ["action", "id", "input", "metadata", "name"],
            "step.metadata": ["enteredAt"],
            "call": ["input", "metadata", "result"],
            "call.metadata": ["acceptedAt", "dispatchedAt", "enteredAt", "exitedAt"],
            "flow": ["input", "metadata", "result", "vars"],
            "flow.metadata": ["enteredAt", "exitedAt"],
        },
    }


def test_a_step_that_keeps_failing_alike_builds_a_chain_that_is_cut_at_the_limit():
    envelope = {"type": "error", "code": "{{ 'Same' }}"}
    arguments = "{{ vars.n < 150 ? {'failure': {'type': 'error', 'code': 'Same'}} : 1 / 0 }}"
    again = catch("s0", {"codes": ["Same"]}, assign={"n": "{{ vars.n + 1.0 }}"})
    step = call({**mock(failure=envelope), "with": arguments}, catch=again)
    chain = codes(result(graph(step, parameters=variables(n=0))))
    assert chain == [EVALUATION, *["Same"] * (MAX_CHAIN - 2), "FailureChainTruncated"]


@pytest.mark.parametrize(
    ("step", "chain"),
    [
        (throw(), ["A"]),
        (throw(code="B"), ["B", "A"]),
        (throw(code="A"), ["A", "A"]),
        (throw(code="B", previous=None), ["B"]),
        (throw(code="B", previous={"type": "error", "code": "C"}), ["B", "C"]),
        (throw(code="B", previous="{{ failure }}"), ["B", "A"]),
        ({"action": "Raise", "result": "{{ failure }}"}, ["A"]),
        (throw(code="{{ 5 }}"), [INVALID, "A"]),
        (throw(code="B", type="{{ 'success' }}"), [INVALID, "A"]),
        (throw(code="B", previous="{{ {'type': 'success', 'value': 1} }}"), [INVALID, "A"]),
        (sleep("soon"), [INVALID, "A"]),
        (ret(FAULT), [EVALUATION, "A"]),
        (call(mock(failure="{{ failure }}")), ["A"]),
        (call(mock(failure={"code": "B", "previous": {"code": "C"}})), ["B", "C", "A"]),
        (call(mock(failure={"code": "B", "previous": None})), ["B"]),
        (call(failing("B"), inert(onFailure={"code": "C"})), ["C", "B", "A"]),
        (call(failing("B"), inert(onFailure={"previous": "{{ failure }}"})), ["B", "A"]),
        (call({"flow": graph(throw())}), ["EmptyRaise", "A"]),
        (call(mock(failure="{{ {'code': 'B', 'previous': failure} }}")), ["B", "A"]),
        (call(mock(failure={"code": "{{ failure.code }}"})), ["A", "A"]),
    ],
)
def test_what_a_failed_recovery_chains(step, chain):
    assert codes(result(handled_by(step))) == chain


WRAPS_ITS_INPUT = {"flow": graph(throw(code="B", previous="{{ step.input }}"))}


@pytest.mark.parametrize(
    ("clause", "handler", "chain"),
    [
        ({"output": "{{ failure }}"}, call(WRAPS_ITS_INPUT), ["B", "A"]),
        ({"output": "{{ failure }}"}, call(mock(failure="{{ call.input }}")), ["A"]),
        ({"output": "{{ failure }}"}, call(failing("A")), ["A", "A"]),
        ({"assign": {"f": ["{{ failure }}"]}}, call(mock(failure="{{ vars.f[0] }}")), ["A"]),
        ({"assign": {"f": "{{ failure }}"}}, call(failing("A")), ["A", "A"]),
    ],
)
def test_a_failure_that_comes_back_by_a_detour_is_not_linked_twice(clause, handler, chain):
    first = call(failing("A"), catch=catch("s1", **clause))
    assert codes(result(graph(first, handler))) == chain


def test_a_clean_up_that_fails_with_the_frames_failure_does_not_link_it_twice():
    clean_up = always(mock(failure={"code": "B", "previous": "{{ failure }}"}))
    assert codes(result(graph(throw(code="A"), middleware=[clean_up]))) == ["B", "A"]


def test_a_raise_writes_no_member_that_its_author_did_not():
    assert result(graph(throw(code="B"))) == {"type": "error", "code": "B"}


@pytest.mark.parametrize(("last", "seen"), [(ret(), None), (throw(code="B"), "B")])
def test_a_flow_level_phase_sees_the_failure_that_a_raise_set_or_a_return_cleared(last, seen):
    watch = inert(onAlways={"assign": {"seen": "{{ failure == null ? null : failure.code }}"}})
    assert flows.run(load(handled_by(last, middleware=[watch]))).vars == {"seen": seen}


def test_a_faulty_arm_becomes_the_calls_result():
    bad = {"assign": {"x": FAULT}}
    assert codes(result(graph(call({**mock(), "onSuccess": bad})))) == [EVALUATION]
    assert codes(result(graph(call({**failing("A"), "onFailure": bad})))) == [EVALUATION, "A"]


@pytest.mark.parametrize(
    ("target", "armed"),
    [
        (mock(colour=1), {}),
        (mock(failure={}), {}),
        ({**mock(), "input": FAULT}, {}),
        ({"flow": graph(ret()), "with": "{{ 5 }}"}, {}),
        ({"flow": graph(ret(), parameters=variables(a=1)), "with": {"b": 1}}, {"ran": {}}),
    ],
)
def test_an_arm_runs_only_if_a_target_did(target, armed):
    target = {**target, "onFailure": {"assign": {"ran": "{{ has(call.index) ? 1 : flow.vars }}"}}}
    assert value(graph(call(target, catch=catch("s1")), ret("{{ vars }}"))) == armed


def test_a_flow_name_is_resolved_where_it_is_written_and_not_where_it_is_called():
    shadowing = graph(call({"flow": "Asks"}), flows={"Who": graph(ret("inner"))})
    named = {"Who": graph(ret("outer")), "Asks": graph(call({"flow": "Who"})), "Mid": shadowing}
    assert value(graph(call({"flow": "Mid"}), flows=named)) == "outer"


def test_a_long_chain_of_calls_needs_no_recursion():
    chain = {f"F{n}": graph(call({"flow": f"F{n + 1}"})) for n in range(300)}
    assert value(graph(call({"flow": "F0"}), flows={**chain, "F300": graph(ret("deep"))})) == "deep"


def test_refused_arguments_name_the_schema_path_and_the_value():
    declared = {"type": "object", "properties": {"n": {"type": "integer"}}}
    assert value(graph(ret("{{ vars.n }}"), parameters=declared), n=2.0) == 2
    refused = result(graph(ret(), parameters=declared, middleware=[always(failing("Ran"))]), n=2.5)
    assert codes(refused) == [INVALID]
    assert refused["details"] == {"schemaPath": "/properties/n/type", "value": 2.5}


@pytest.mark.parametrize(
    ("format", "good", "bad"),
    [
        ("duration", "-PT0.05S", "PT"),
        ("date-time", "2030-01-31T09:00:00+01:00", "2030-01-31"),
        ("email", "a@example.com", "a"),
        ("uri", "https://example.com/a", "not a uri"),
        ("uuid", "123e4567-e89b-12d3-a456-426614174000", "123"),
    ],
)
def test_formats_are_asserted(format, good, bad):
    definition = graph(
        ret(), parameters={"type": "object", "properties": {"x": {"format": format}}}
    )
    assert [result(definition, x=text)["type"] for text in (good, bad)] == ["success", "error"]


def test_a_default_does_not_satisfy_required_and_no_schema_takes_no_arguments():
    assert codes(result(graph(ret(), parameters={**variables(n=1), "required": ["n"]}))) == [
        INVALID
    ]
    assert codes(result(graph(ret()), n=1)) == [INVALID]


@pytest.mark.parametrize(
    ("step", "seconds"),
    [
        (sleep("P1DT0.5S"), 86_400.5),
        (sleep("-PT5S"), 0),
        ({"action": "Sleep", "until": "2026-01-01T02:00:00+01:00"}, 3600),
        ({"action": "Sleep", "until": "2016-12-31T23:59:60Z"}, 0),
    ],
)
def test_how_long_a_sleep_takes(step, seconds):
    run = Restarting(load(graph(step)), "in")
    assert (run.run()["value"], run.elapsed) == ("in", seconds)


@pytest.mark.parametrize("until", ["2030-01-31", "2030-01-31T09:00:00", "{{ 5 }}"])
def test_a_sleep_needs_a_whole_rfc_3339_time(until):
    assert codes(result(graph({"action": "Sleep", "until": until}))) == [INVALID]


def test_a_pin_stands_in_for_a_step():
    flow = load(graph(call(failing("A")), assign(seen="{{ step.input }}")))
    assert flows.run(flow, pins={"s0": {"": Pin("pinned")}}).vars == {"seen": "pinned"}


def test_the_steps_of_a_definitions_own_flows_are_traced_as_its_own():
    _, trace = flows.traced(load(graph(call({"flow": "F"}), flows={"F": graph(ret(1))})))
    assert {node: trace.phase(node) for node in trace.latest} == dict.fromkeys(
        ["s0", "F/s0", "s1"], "completed"
    )
