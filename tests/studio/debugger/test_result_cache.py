import json

import pytest

import studio
from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.problems import FlowError
from executors.nodes import builtin_types
from studio import Pin
from studio.bridges.mwl import import_mwl
from studio.debugger.partial_runs import plan_around, plan_nodes, prepare
from studio.debugger.result_cache import ResultCache
from studio.runtime.workspace import Workspace
from tests.support import mwl
from tests.support import processes as p
from tests.support.flows import flow, node, script, traced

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
    results, trace = ResultCache(), traced(graph, *input)[1]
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
    actions = prepare(plan(edited), results_of(graph())[0], "c", extent).actions
    assert {
        n: action.replace("runs", "ran") for n, action in actions.items() if action != "left"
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


def test_a_stale_result_that_was_reused_stays_stale():
    edited = graph(b="output = 7")
    with studio.debug(graph()) as session:
        session.resume()
        results = ResultCache()
        results.absorb(session.trace)
        results.absorb(session.rerun("c", "only", edited).trace)
    assert results.stale(plan(edited).main.structure)["b"] == "its parameters changed"


def test_what_a_pin_gave_is_not_reused_once_the_pin_is_gone():
    pins, results = {"b": {"": Pin(50)}}, ResultCache()
    results.absorb(traced(graph(), pins=pins)[1])
    structure = plan(graph()).main.structure
    assert results.stale(structure, pins) == {}
    assert results.stale(structure)["b"] == "its pin was removed"
    assert prepare(plan(graph()), results, "c", "to").actions["b"] == "runs"


def test_what_follows_an_edit_by_hand_is_stale():
    results = ResultCache()
    with studio.debug(graph()) as session:
        session.run_to("c")
        session.set_input(40)
        session.resume()
        results.absorb(session.trace)
    stale = results.stale(plan(graph()).main.structure)
    assert (stale["c"], "b" in stale) == ("a value was edited in the debugger in its run", False)


def test_what_handled_a_failure_is_not_stale_but_is_not_reused():
    handled = flow(script("a", "1 / 0"), script("b"), script("c"), wires="a.error>b>c")
    results, _ = results_of(handled)
    assert results.stale(plan(handled).main.structure) == {}
    assert set(prepare(plan(handled), results, "c", "to").actions.values()) == {"runs"}


def test_what_an_unfinished_loop_has_made_is_fresh_and_reusable():
    inside = (script(name, "", "each") for name in ("one", "two", "three"))
    loop, results = flow(node("each", "for_each"), *inside, script("after")), ResultCache()
    with studio.debug(loop, [1, 2]) as session:
        results.absorb(session.rerun("two", "to").trace)
    assert results.stale(plan(loop).main.structure, input=[1, 2]) == {}
    actions = prepare(plan(loop), results, "after", "to", input=[1, 2]).actions
    assert [actions[name] for name in ("each", "one", "three")] == ["runs", "reused", "runs"]


def test_the_nodes_before_one_run_without_it():
    with studio.debug(graph()) as session:
        assert session.rerun("c", "before").report.completed == ["a", "b"]


def test_a_half_made_node_stops_only_a_run_that_needs_it(tmp_path):
    broken, workspace = graph(d="output = ("), Workspace(tmp_path)
    structure = Structure(broken, builtin_types())

    def planned(name):
        return plan_around(
            workspace.plan, broken, plan_nodes(structure, ResultCache(), name, "to", {}, ())
        )

    assert prepare(planned("c"), ResultCache(), "c", "to").actions["d"] == "left"
    with pytest.raises(FlowError, match="SyntaxError"):
        planned("d")


def test_a_parallel_branch_of_a_process_is_reused_and_not_run_unannounced():
    fork = p.element("parallel_gateway")
    process = p.process("start>fork>side fork>one>two", fork=fork, **{
        name: p.code(f"{name} = 1") for name in ("side", "one", "two")
    })  # fmt: skip
    with studio.debug(process) as session:
        session.resume()
        assert origins(session.rerun("two", "to"))["side"] == "reused"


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
    results = ResultCache()
    results.absorb(traced(caller, calls=[before])[1])
    structure = plan(caller).main.structure
    assert results.stale(structure, called=[before]) == {}
    assert results.stale(structure, called=[now])["call"] == "a workflow that it calls changed"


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


def test_a_step_of_an_inner_mwl_flow_is_run_through_its_caller():
    def definition(value):
        inner = mwl.graph(mwl.assign(y=value), mwl.ret("{{ vars.y }}"))
        steps = mwl.graph(mwl.assign(x=1), mwl.call({"flow": "inner"}), flows={"inner": inner})
        return import_mwl(json.dumps({"$schema": mwl.SCHEMA, **steps}).encode(), "a.json")[0]

    step = next(n.id for n in definition(2).nodes if n.parent and n.type == "mwl_pass")
    with studio.debug(definition(1)) as session:
        session.resume()
        again = session.rerun(step, "only", definition(2))
        assert (origins(again)["s0"], again.trace.latest[step].phase) == ("reused", "completed")
        assert again.evaluate("vars.y") == 2
