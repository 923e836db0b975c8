"""Moving through steps that were already taken gives what moving through a live run did."""

import random
from types import SimpleNamespace

import pytest

import studio
from executors.engine.apply import fold
from studio.debugger import navigation
from studio.history import checkpoints
from studio.history.timeline import Timeline
from studio.history.trace import Trace
from studio.runtime.breakpoints import Condition
from tests.benchmarks.workloads import Workload
from tests.support import mwl
from tests.support import processes as p
from tests.support.bpmn_files import read
from tests.support.flows import comparable, flow, node, script, traced

CALLED = flow(script("one", "vars.n = input"), script("two"), id="called")
NESTED = flow(
    script("first", "output = [1, 2, 3]"),
    node("each", "for_each"),
    node("box", "group", "each"),
    script("inner", "output = item * 2", "box"),
    node("call", "subflow", "each", flow="called"),
    script("last"),
)


BRANCHES = p.process(
    "start>and1>sub>and2>end and1>many>and2",
    sub=p.sub("start2>x>y>end2"),
    many=p.element("task", {"kind": "parallel", "cardinality": "3"}),
)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("graph", [NESTED, BRANCHES], ids=["data graph", "bpmn"])
def test_strides_in_the_past_land_where_they_did_in_the_live_run(graph, seed):
    strides = random.Random(seed).choices(["into", "over", "out"], [5, 2, 2], k=40)
    with studio.debug(graph, calls=[CALLED]) as session:
        live = []
        while session.report.status == "paused":
            session.step(strides[len(live)])
            live.append(session.moment)
        session.go_to(0)
        again = [session.step(stride) and session.moment for stride in strides[: len(live)]]
        assert again == live


def test_breakpoints_are_found_in_the_past_where_they_halted_the_live_run():
    conditions = {"inner": Condition("item > 1"), "called/two": Condition("vars.n > 2", hits=2)}
    with studio.debug(NESTED, calls=[CALLED]) as session:
        session.breakpoints.update([*conditions, "last"])
        session.halts.conditions, live = conditions, []
        while session.resume().status == "paused":
            live.append(session.moment)
        assert len(live) == 4
        assert list(navigation.breakpoint_hits(session.timeline, session.halts.settings)) == live


def test_the_failing_step_is_the_iteration_that_failed():
    graph = flow(node("each", "for_each"), script("s", "output = 1 / item", "each"))
    timeline = Timeline(traced(graph, [2, 1, 0, 3])[1])
    assert timeline.steps[navigation.failing_step(timeline)].execution.input == 0
    assert timeline.marks == {3: "failure"}


def looks(trace):
    def of(execution):
        return execution.id, execution.phase, execution.output, execution.input, execution.logs

    by_node = {name: list(map(of, every)) for name, every in trace.by_node.items() if every}
    latest = {name: of(execution) for name, execution in trace.latest.items()}
    return comparable(trace.state), by_node, latest, trace.skipped, set(trace.travelled)


@pytest.mark.parametrize("crowded", [0, 1000])
@pytest.mark.parametrize("kind", ["fan-out", "nested"])
def test_every_past_moment_looks_as_it_did_then(monkeypatch, crowded, kind):
    monkeypatch.setattr(checkpoints, "SPACING", 7)
    monkeypatch.setattr(checkpoints, "CROWDED", crowded)
    if kind == "nested":
        whole = traced(NESTED, calls=[CALLED])[1]
    else:
        whole = traced(read(Workload(kind, 12).bpmn), vars=Workload(kind, 12).variables)[1]
    positions = [step.position for step in Timeline(whole).steps]
    monkeypatch.undo()
    thens = {at: looks(Trace(whole.plan, whole.events[:at])) for at in positions}
    monkeypatch.setattr(checkpoints, "CROWDED", crowded)
    monkeypatch.setattr(checkpoints, "SPACING", 3)
    for at in [*reversed(positions), *positions]:
        assert looks(whole.at(at)) == thens[at]
    assert comparable(whole.state) == comparable(fold(whole.events))


def test_one_step_after_a_halt_on_a_variable_runs_the_next_node():
    graph = flow(script("a", "vars.x = 1"), script("b"), script("c"))
    with studio.debug(graph) as session:
        session.halts.variables.add("x")
        session.resume()
        assert (session.halt.reason, session.node) == ("variable", "b")
        assert session.step("over").completed == ["a", "b"]


def test_time_spent_in_a_halt_does_not_count_towards_a_timeout(monkeypatch):
    real = SimpleNamespace(seconds=1e9)
    monkeypatch.setattr("studio.runtime.clocks.time", SimpleNamespace(time=lambda: real.seconds))
    box = {**node("box", "group"), "middleware": [{"type": "timeout", "seconds": 5}]}
    graph = flow(box, script("inner", "output = 1", "box"))
    with studio.debug(graph, breakpoints=["inner"]) as session:
        real.seconds += 600
        assert session.resume().value == 1


def test_a_step_that_waits_for_its_provider_is_one_frame_of_the_stack():
    graph = mwl.load(mwl.graph(mwl.call(mwl.mock(delay="PT1H"), mwl.timeout("PT2H"))))
    with studio.debug(graph) as session:
        assert session.step().status == "waiting"
        assert [frame.node for frame in session.stack()] == ["s0", None]
