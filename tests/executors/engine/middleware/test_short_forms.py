"""The "On failure" entries, on data graphs and BPMN tasks."""

import pytest

from executors.expressions.limits import Meter
from executors.graph.middleware.on_failure import with_entry
from executors.graph.validation import check
from executors.nodes import builtin_types
from tests.support import mwl
from tests.support.flows import flow, node, run, script, traced
from tests.support.mwl import Restarting, codes
from tests.support.waiting import until_async, until_gone

RETRY = {"type": "retry"}
LIMIT = {"type": "timeout", "seconds": 2}
THIRD_TIME = "if attempt < 3:\n    raise ValueError('busy')\noutput = attempt"


def guarded(plain, *middleware):
    return {**plain, "middleware": list(middleware)}


def clean_up(code, **keys):
    return {"type": "cleanup", "code": code, **keys}


def test_a_node_is_retried_with_back_off_and_resumed_in_between():
    resumed = Restarting(
        flow(guarded(script("a", THIRD_TIME), {**RETRY, "wait": "{{ input }}"})), 5
    )
    assert (resumed.run()["value"], resumed.elapsed) == (3, 15)


@pytest.mark.parametrize(
    ("keys", "attempts"),
    [
        ({}, 3),
        ({"on": "retryable failures"}, 1),
        ({"on": "these codes", "codes": ["Shop.*"]}, 3),
        ({"codes": ["Http.*"]}, 1),
        ({"on": "any failure", "codes": ["Http.*"]}, 3),
    ],
)
def test_which_failures_are_retried(keys, attempts):
    _, trace = traced(flow(guarded(node("a", "raise", code="Shop.Shut"), RETRY | keys)))
    assert sum(each.kind == "attempt" for each in trace.by_node["a"]) == attempts


def test_the_error_port_fires_once_with_the_whole_chain():
    nodes = guarded(node("a", "raise", code="A"), RETRY), script("b", "output = failure")
    report = run(flow(*nodes, wires="a.error>b"))
    assert (codes(report.value), report.completed) == (["Retry.Exhausted", "A"], ["b"])


def test_a_wrapped_node_keeps_its_ports_and_its_named_inputs():
    asks = guarded(node("if", "if", condition="input > 1"), RETRY, clean_up("pass"))
    joins = guarded(script("join", "output = inputs"), RETRY)
    graph = flow(asks, joins, script("no"), wires="if.true>join:side if.false>no")
    assert run(graph, 2).value == {"side": 2}


def test_a_retry_leaves_alone_what_a_neighbour_wrote_meanwhile():
    nodes = guarded(script("a", THIRD_TIME), RETRY), script("b", "vars.mine = 1")
    assert run(flow(*nodes, wires="", concurrency=2)).vars == {"mine": 1}


def test_a_retry_round_the_whole_graph_starts_it_afresh():
    nodes = script("a", "vars.runs = (vars.runs or 0) + 1"), script("b", THIRD_TIME)
    report = run(flow(*nodes, middleware=[RETRY]))
    assert (report.value, report.vars) == (3, {"runs": 1})


@pytest.mark.parametrize(
    ("code", "after", "seen"),
    [
        ("output = 2", "always", {"seen": [1, None]}),
        ("output = 2", "failure", {}),
        ("1 / 0", "failure", {"seen": [1, "error"]}),
    ],
)
def test_a_clean_up_sees_the_input_and_the_failure(code, after, seen):
    tidy = clean_up("vars.seen = [input, failure and failure.type]\noutput = 9", after=after)
    report = run(flow(guarded(script("a", code), tidy)), 1)
    assert (report.value, report.vars) == (2 if "output" in code else None, seen)


def test_a_clean_up_may_be_python_or_another_workflow(tmp_path):
    other = flow(node("spill", "raise", code="Spill"), id="tidy")
    python = {"type": "cleanup", "run": "python", "python": "vars.code = failure['code']"}
    stack = {"type": "cleanup", "run": "workflow", "flow": "tidy"}, python
    report = run(
        flow(guarded(node("a", "raise", code="A"), *stack)), calls=[other], folder=tmp_path
    )
    assert (codes(report.result), report.vars) == (["Spill", "A"], {"code": "A"})


async def test_a_time_limit_ends_the_process_of_a_python_node(workspace):
    endless = node("a", "python", code="import os, time\nprint(os.getpid())\ntime.sleep(10**6)")
    handler = script("b", "output = input['type']")
    started = await workspace.start(flow(guarded(endless, LIMIT), handler, wires="a.error>b"))
    trace = started.traced()
    pids = await until_async(lambda: "a" in trace.latest and trace.latest["a"].logs)
    workspace.clock.jump(workspace.clock.now() + LIMIT["seconds"])
    started.wake()
    assert (await started.rest()).value == "timeout"
    await until_gone(pids)


async def test_a_time_limit_breaks_into_a_script_but_not_into_its_clean_up(workspace, monkeypatch):
    def slow_tick(meter, *steps):
        """Time passes only within the scripts' loops."""
        workspace.clock.jump(workspace.clock.now() + 1)
        tick(meter, *steps)

    tick = Meter.tick
    monkeypatch.setattr(Meter, "tick", slow_tick)
    tidy = clean_up("vars.total = 0\nfor n in range(20000):\n    vars.total += 1")
    endless = guarded(script("a", "while True:\n    pass"), LIMIT, tidy)
    report = await (await workspace.start(flow(endless))).rest()
    assert (codes(report.result), report.vars) == (["Timeout.Exceeded"], {"total": 20000})


def test_a_data_graph_takes_mwls_own_entries_too_with_python_in_them():
    entry = mwl.loop("{{ middleware.result.value < 8 }}")
    assert run(flow(guarded(script("a", "output = input * 2"), entry)), 1).value == 8


def test_a_bpmn_task_is_retried_and_its_boundary_catches_the_last_error():
    throws = node("throw", "end_event", "work", triggers=[{"kind": "error", "code": "Shut"}])
    boundary = node("caught", "boundary_event", triggers=[{"kind": "error", "code": "Shut"}])
    graph = flow(
        node("start", "start_event"),
        guarded(node("work", "sub_process"), RETRY),
        node("begin", "start_event", "work"),
        throws,
        {**boundary, "attached_to": "work"},
        node("end", "end_event"),
        wires="start>work begin>throw caught>end",
        dialect="bpmn",
        routing="token",
    )
    report = run(graph)
    assert (report.completed.count("begin"), report.completed[-2:]) == (3, ["caught", "end"])


def test_a_flows_own_middleware_wraps_a_process_in_a_pool():
    nodes = node("pool", "pool"), node("start", "start_event", "pool")
    graph = flow(*nodes, dialect="bpmn", routing="token", middleware=[clean_up("tidied = True")])
    assert run(graph).vars == {"tidied": True}


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"type": "again"}, "unknown type 'again'"),
        ({**RETRY, "attempts": 0}, "'attempts' is 0"),
        ({**RETRY, "on": "these codes"}, "list the codes"),
        (clean_up("x ="), "middleware[0].code: SyntaxError"),
        (clean_up("nodes['nope']"), "no node has that name"),
        (clean_up("", after="{{ 'always' }}"), "'after'"),
        ({"type": "cleanup", "flow": "tidy"}, '"run": "workflow"'),
    ],
)
def test_a_bad_entry_is_refused_before_the_run(entry, said):
    [problem] = check(flow(guarded(script("a"), entry)), builtin_types())
    assert problem.node == "a" and said in problem.message


@pytest.mark.parametrize(
    "order", ["timeout retry cleanup", "retry timeout cleanup", "cleanup timeout retry"]
)
def test_the_form_keeps_clean_up_outside_retry_outside_the_time_limit(order):
    stack = []
    for kind in order.split():
        stack = with_entry(stack, kind, {})
    assert [entry["type"] for entry in stack] == ["cleanup", "retry", "timeout"]
    assert with_entry(stack, "retry", None) == [stack[0], stack[2]]
