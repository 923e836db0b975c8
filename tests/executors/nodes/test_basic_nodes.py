import pytest

from studio import FlowError
from tests.support.flows import flow, node, run, script, traced


def value_of(type, input=None, **params):
    report = run(flow(node("it", type, **params)), input)
    return report.value if report.status == "completed" else report.result


def test_start_gives_the_input_or_else_its_default():
    assert [value_of("start", given, default=5) for given in (0, None)] == [0, 5]


def test_set_fields_adds_changes_and_removes():
    fields = {"total": "{{ input.n * 2 }}", "label": "n is {{ input.n }}"}
    expected = {"n": 2, "total": 4, "label": "n is 2"}
    assert value_of("set_fields", {"n": 2, "old": 1}, fields=fields, remove=["old"]) == expected
    assert value_of("set_fields", [1], fields={"a": 1}, keep=False) == {"a": 1}
    assert "not a record" in value_of("set_fields", [1], fields={"a": 1})["message"]


def test_text_that_arrives_as_data_is_never_evaluated():
    assert value_of("set_fields", {"a": "{{ 1/0 }}"}, fields={"b": "{{ input.a }}"}) == {
        "a": "{{ 1/0 }}",
        "b": "{{ 1/0 }}",
    }


def test_set_variable_writes_the_current_scope_or_the_root():
    graph = flow(
        node("each", "for_each"),
        node("local", "set_variable", "each", name="lost"),
        node(
            "global", "set_variable", "each", name="kept", value="{{ vars.lost }}", scope="global"
        ),
    )
    assert run(graph, [1, 2]).vars == {"kept": 2}


@pytest.mark.parametrize(
    ("input", "every", "reached"),
    [(20, False, ["big"]), (20, True, ["big", "some"]), (5, False, ["some"]), (0, True, ["rest"])],
)
def test_switch_takes_the_first_case_that_holds_or_all_of_them(input, every, reached):
    cases = [{"port": "big", "condition": "input > 9"}, {"port": "some", "condition": "input"}]
    graph = flow(
        node("s", "switch", cases=cases, all_matches=every),
        *map(script, ["big", "some", "rest"]),
        wires="s.big>big s.some>some s.default>rest",
    )
    assert run(graph, input).completed[1:] == reached


def test_a_case_may_not_take_a_reserved_name():
    with pytest.raises(FlowError, match="cannot be named 'error'"):
        value_of("switch", cases=[{"port": "error"}])


@pytest.mark.parametrize(
    ("left", "right", "mode", "merged"),
    [
        ([1], [2], "combine", [1, 2]),
        ({"a": 1, "b": 1}, {"b": 2}, "combine", {"a": 1, "b": 2}),
        (1, [2], "combine", [1, [2]]),
        ([1], [2], "list", [[1], [2]]),
        (1, 2, "first", 1),
    ],
)
def test_merge_joins_in_the_order_of_its_wires(left, right, mode, merged):
    graph = flow(
        script("right", f"output = {right}"),
        script("left", f"output = {left}"),
        node("m", "merge", mode=mode),
        wires="left>m right>m",
    )
    assert run(graph).value == merged


def test_wait_holds_its_input_for_a_time_or_until_one():
    graph = flow(
        node("a", "wait", seconds="{{ input }}"), node("b", "wait", until="2026-01-01T01:00:00Z")
    )
    report, trace = traced(graph, 90)
    assert (report.value, [trace.latest[n].duration for n in "ab"]) == (90, [90, 3510])


def test_a_computed_parameter_of_the_wrong_kind_fails_its_node():
    failure = value_of("wait", "soon", seconds="{{ input }}")
    assert failure["code"] == "System.ParameterValidationFailed"
    assert "'seconds' is 'soon'" in failure["message"]


def test_return_may_give_none():
    assert [value_of("return", 1), value_of("return", 1, value=None)] == [1, None]


def test_raise_fails_with_the_given_envelope():
    assert value_of("raise", 3, code="Too.Few", message="only {{ input }}", retryable=False) == {
        "type": "error",
        "code": "Too.Few",
        "message": "only 3",
        "retryable": False,
    }


def test_a_note_does_not_run():
    assert run(flow(node("n", "note", text="{{ 1/0 }}"), script("s"), wires="")).completed == ["s"]


def test_remember_keeps_a_total_between_runs_even_if_a_run_fails_later(tmp_path):
    add = node("total", "remember", value="previous + input", initial=0)
    assert run(flow(add), 2, folder=tmp_path).value == 2
    assert run(flow(add, script("bad", "1/0")), 3, folder=tmp_path).status == "failed"
    graph = flow(node("peek", "remember", action="read", node="total"), add, wires="")
    assert run(graph, 4, folder=tmp_path).outputs == {"peek": 5, "total": 9}
    graph = flow(node("wipe", "remember", action="clear", node="total"), add)
    assert run(graph, 1, folder=tmp_path).value == 1


def test_what_one_node_remembers_the_next_reads_in_the_same_run(tmp_path):
    graph = flow(node("save", "remember"), node("read", "remember", action="read", node="save"))
    assert run(graph, "cursor", folder=tmp_path).value == "cursor"
