import json

import pytest

import studio
from executors.engine.plan import Plan
from executors.nodes import builtin_types
from studio import Pin
from studio.bridges.mwl import import_mwl
from studio.runtime.debugger.partial_runs import prepare
from studio.runtime.debugger.preview import Sample, reference
from studio.runtime.debugger.reuse import Results
from tests import mwl
from tests import processes as p
from tests.flows import flow, node, script, traced

CODE = {
    "a": "output = {'n': 1, 'unit price': 2}",
    "b": "output = input.n + 1",
    "c": "output = input * 10",
    "d": "output = input + 5",
    "side": "output = 'aside'",
}


def graph(**changed):
    return flow(*(script(*pair) for pair in (CODE | changed).items()), wires="a>b>c>d a>side")


def results_of(graph, *input):
    results, trace = Results(), traced(graph, *input)[1]
    results.absorb(trace)
    return results, trace


def plan(graph):
    return Plan([graph], builtin_types())


def origins(session):
    return {name: e.origin for name, e in session.trace.latest.items()}


def test_an_edit_makes_its_node_and_what_follows_stale_with_the_reason():
    results, _ = results_of(graph())
    assert results.stale(plan(graph()).main.structure) == {}
    assert results.stale(plan(graph(c="")).main.structure) == {
        "c": "its parameters changed",
        "d": "it depends on 'c', which must run",
    }
    assert set(results.stale(plan(graph()).main.structure, input=1)) == set(CODE)


def test_a_pin_shields_what_follows_it_unless_it_has_another_value():
    results, _ = results_of(graph())
    edited = plan(graph(a="")).main.structure
    assert set(results.stale(edited, {"b": {"": Pin(2)}})) == {"a", "side"}
    assert results.stale(edited, {"b": {"": Pin(3)}})["c"] == "the result of 'b' changed"


def test_a_reader_of_variables_depends_on_a_writer_with_no_wire_between():
    def both(value):
        return flow(
            script("w", f"vars.x = {value}"), script("r", "output = vars.x"), script("o"), wires=""
        )

    assert set(results_of(both(1))[0].stale(plan(both(2)).main.structure)) == {"w", "r"}


def test_an_edit_inside_a_loop_spares_the_nodes_before_it_there():
    def loop(code):
        inside = script("slow", "output = item * 2", "each"), script("edited", code, "each")
        return flow(node("each", "for_each"), *inside, script("after"))

    with studio.debug(loop(""), [1, 2]) as session:
        session.resume()
        again = session.rerun("after", "to", loop("output = -input"))
        assert again.report.value == [-2, -4]
        assert origins(again) == {"each": "ran", "slow": "reused", "edited": "ran", "after": "ran"}


@pytest.mark.parametrize(
    ("extent", "ran", "reused", "value"),
    [("only", "c", "ab", 20), ("to", "bc", "a", 30), ("from", "bcd", ["a", "side"], 30)],
)
def test_a_partial_run_does_what_it_said_it_would(extent, ran, reused, value):
    edited = graph(b="output = input.n + 2")
    expected = dict.fromkeys(ran, "ran") | dict.fromkeys(reused, "reused")
    fates = prepare(plan(edited), results_of(graph())[0], "c", extent).fates
    assert {
        n: fate.replace("runs", "ran") for n, fate in fates.items() if fate != "left"
    } == expected
    with studio.debug(graph()) as session:
        session.resume()
        again = session.rerun("c", extent, edited)
        assert (origins(again), again.report.outputs["c"]) == (expected, value)
        assert again.report.status == "completed"


def test_a_node_runs_alone_on_typed_input():
    with studio.debug(graph(a="1 / 0")) as session:
        again = session.rerun("c", input=4)
        assert (again.report.value, again.report.completed) == (40, ["c"])


def test_a_failure_is_never_reused():
    with studio.debug(graph(b="1 / 0")) as session:
        session.resume()
        again = session.rerun("c", "only")
        assert (again.report.status, origins(again)) == ("failed", {"a": "reused", "b": "ran"})


def test_a_newer_result_makes_those_built_on_the_older_stale():
    results, _ = results_of(graph())
    edited = graph(b="output = 7")
    with studio.debug(graph()) as session:
        session.resume()
        results.absorb(session.rerun("b", "only", edited).trace)
    assert results.stale(plan(edited).main.structure)["c"] == "the result of 'b' changed"


def test_an_expression_previews_and_completes_for_a_node_that_never_ran():
    results, trace = results_of(graph(side="vars.rate = 3"))
    wider = flow(*(script(*pair) for pair in CODE.items()), script("new"), wires="a>new")
    structure = plan(wider).main.structure
    sample = Sample(structure, "new", results, trace)
    assert sample.preview("{{ input.n * vars.rate }} each", template=True).value == "3 each"
    assert "ZeroDivisionError" in sample.preview("1 / 0").error
    assert sample.complete("1 + inp") == ("inp", ["input", "inputs"])
    assert sample.complete("len(input.") == ("", ["n"])
    assert sample.complete('nodes["a"]["unit ') == ("unit ", ["unit price"])
    assert sample.complete('nodes["') == ("", ["a"])
    assert sample.complete("vars.r") == ("r", ["rate"])
    pinned = Sample(structure, "new", results, trace, {"a": {"": Pin({"n": 9})}})
    assert pinned.preview("input.n").value == 9


@pytest.mark.parametrize("key", ["plain", "two words", "class", "items", 'q"uote', "_x", "é", "}}"])
def test_the_reference_to_a_dragged_field_reads_that_field(key):
    text = "{{ " + reference("input", [0, key]) + " }}"
    assert studio.run(flow(node("r", "return", value=text)), [{key: 5}]).value == 5


def test_a_bpmn_process_reruns_up_to_a_node_without_asking_its_task_again():
    def process(price):
        nodes = {"ask": p.element("user_task"), "total": p.code(f"total = n * {price}")}
        return p.process("start>ask>total>after", **nodes, after=p.code("after = 1"))

    with studio.debug(process(2)) as session:
        session.resume()
        assert session.send({"complete": "ask", "vars": {"n": 5}}).vars["total"] == 10
        again = session.rerun("total", "to", process(3))
        assert (again.node, again.report.vars) == ("after", {"n": 5, "total": 15})
        assert (origins(again)["ask"], origins(again)["total"]) == ("reused", "ran")
        assert session.fork(process(4), at="total").resume().vars["total"] == 20


def test_an_mwl_definition_reruns_from_a_step():
    def definition(second):
        steps = mwl.graph(mwl.assign(x=1), mwl.assign(y=second), mwl.ret("{{ vars }}"))
        return import_mwl(json.dumps({"$schema": mwl.SCHEMA, **steps}).encode(), "a.json")[0]

    with studio.debug(definition(2)) as session:
        session.resume()
        assert session.evaluate("vars.x + vars.y") == 3
        again = session.rerun("s1", "from", definition(5))
        assert (again.report.value, origins(again)["s0"]) == ({"x": 1, "y": 5}, "reused")


def test_an_edit_of_a_called_flow_makes_its_caller_stale():
    caller = flow(node("call", "subflow", flow="called"), script("after"))
    before, now = (flow(script("s", code), id="called") for code in ("", "output = 1"))
    results = Results()
    results.absorb(traced(caller, calls=[before])[1])
    structure = plan(caller).main.structure
    assert results.stale(structure, called=[before]) == {}
    assert results.stale(structure, called=[now])["call"] == "a flow that it calls changed"


def test_steps_of_a_nested_mwl_flow_are_traced_apart_by_caller_and_never_reused_blindly():
    def definition(value):
        calling = mwl.call({"flow": "inner"})
        steps = mwl.graph(calling, calling, flows={"inner": mwl.graph(mwl.ret(value))})
        return import_mwl(json.dumps({"$schema": mwl.SCHEMA, **steps}).encode(), "a.json")[0]

    with studio.debug(definition(1)) as session:
        session.resume()
        (nested,) = (of for of in session.trace.by_node.values() if of[0].called)
        assert [each.iteration for each in nested] == ["/s0", "/s1"]
        assert session.rerun("s2", "from", definition(2)).report.value == 2
