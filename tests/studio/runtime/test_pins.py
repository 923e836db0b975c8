import pytest

from memory.result import failure
from studio import FlowError, Pin, VirtualClock, Workspace
from tests.support import mwl, processes
from tests.support.flows import flow, node, script


@pytest.fixture
async def workspace(tmp_path):
    async with Workspace(tmp_path, clock=VirtualClock(eager=True)) as opened:
        yield opened


async def go(workspace, graph, value=None):
    run = await workspace.start(graph, value, pins=await (await workspace.pins(graph)).load())
    trace = run.traced()
    return await run.wait(), trace


async def test_a_pin_from_a_run_replays_output_and_variables_without_the_node(workspace):
    def graph(code):
        return flow(script("slow", code), script("use", "output = [input, vars.seen]"))

    first = graph("vars.seen = input\noutput = input * 2")
    _, trace = await go(workspace, first, 4)
    await (await workspace.pins(first)).set_from(trace, "slow")
    report, trace = await go(workspace, graph("1 / 0"), 100)
    assert report.value == [8, 4]
    assert [trace.latest[name].origin for name in ("slow", "use")] == ["pinned", "ran"]


async def test_what_only_feeds_a_pin_is_not_run(workspace):
    graph = flow(
        script("feeds", "1 / 0"),
        script("feeds_too"),
        script("writes", "vars.x = 1"),
        script("named", "output = 'n'"),
        script("shared"),
        script("pinned"),
        script("reader", "output = [input, nodes['named']]"),
        script("aside"),
        wires="feeds>feeds_too>pinned>reader writes>pinned named>pinned shared>pinned shared>aside",
    )
    await (await workspace.pins(graph)).set("pinned", Pin("p"))
    report, trace = await go(workspace, graph)
    assert trace.skipped == {"feeds": "unneeded", "feeds_too": "unneeded"}
    assert report.completed == ["writes", "named", "shared", "pinned", "reader", "aside"]
    assert report.outputs["reader"] == ["p", "n"]


async def test_a_pinned_node_on_a_dead_branch_stays_dead(workspace):
    graph = flow(
        script("ask", "output = False"), node("if", "if"), script("feeds"), script("pinned"),
        wires="ask>if.true>feeds>pinned",
    )  # fmt: skip
    await (await workspace.pins(graph)).set("pinned", Pin(1))
    assert (await go(workspace, graph))[0].completed == ["ask", "if"]


async def test_in_a_loop_a_pin_is_per_iteration_or_for_all(workspace):
    graph = flow(node("each", "for_each"), script("one", "output = item * 2", "each"))
    pins = await workspace.pins(graph)
    await pins.set_from((await go(workspace, graph, [1, 2]))[1], "one")
    assert (await go(workspace, graph, [10, 20, 30]))[0].value == [2, 4, 60]
    await pins.set("one", Pin("same"))
    assert (await go(workspace, graph, [1, 2]))[0].value == ["same", "same"]


async def test_a_pinned_container_replays_the_globals_written_inside(workspace):
    graph = flow(node("each", "for_each"), script("add", "set_global('last', item)", "each"))
    await (await workspace.pins(graph)).set_from((await go(workspace, graph, [1, 2]))[1], "each")
    report, _ = await go(workspace, graph, [])
    assert (report.value, report.vars, report.completed) == ([1, 2], {"last": 2}, ["each"])


async def test_a_failure_can_be_pinned_to_try_the_error_path(workspace):
    graph = flow(
        script("call", "1 / input"), script("mend", "output = 'm'"), wires="call.error>mend"
    )
    await (await workspace.pins(graph)).set_from((await go(workspace, graph, 0))[1], "call")
    assert (await go(workspace, graph, 1))[0].completed == ["mend"]


async def test_an_edit_makes_a_pin_stale_but_a_rename_does_not(workspace):
    async def stale(before, pinned):
        return [
            entry.stale for entry in await (await workspace.pins(flow(before, pinned))).entries()
        ]

    before, pinned = script("before", "output = 1"), script("pinned", "output = 2")
    await (await workspace.pins(flow(before, pinned))).set("pinned", Pin(5))
    assert await stale(before, {**pinned, "name": "Renamed"}) == [None]
    assert await stale(before, script("pinned")) == ["its parameters changed since it was pinned"]
    assert await stale(script("before"), pinned) == ["its input changed since it was pinned"]


async def test_a_control_flow_node_cannot_be_pinned(workspace):
    pins = await workspace.pins(flow(node("if", "if")))
    with pytest.raises(FlowError, match="only decides where"):
        await pins.set("if", Pin(1, "true"))


async def test_pinning_the_first_visit_alone_leaves_later_visits_to_run(workspace):
    graph = mwl.load(
        mwl.graph(
            mwl.assign(n="{{ vars.n + 1.0 }}"),
            {
                "action": "Match",
                "cases": [{"when": "{{ vars.n < 3.0 }}", "next": "s0"}],
                "default": {"next": "end"},
            },
            end={"action": "Return", "value": "{{ vars.n }}"},
            parameters=mwl.variables(n=0),
        ),
    )
    await (await workspace.pins(graph)).set_from((await go(workspace, graph))[1], "s0", "@0")
    report, trace = await go(workspace, graph)
    assert (report.value, [e.origin for e in trace.by_node["s0"]]) == (3, ["pinned", "ran", "ran"])


async def test_a_failure_pinned_on_an_mwl_step_is_offered_to_its_catch_clauses(workspace):
    catch = [{"match": {"codes": ["Card.*"]}, "next": "mend"}]
    mend = {"action": "Return", "value": "{{ failure.code }}"}
    graph = mwl.load(mwl.graph(mwl.call(mwl.mock(), catch=catch), mend=mend))
    outcomes = []
    for code in ("Card.Declined", "Other"):
        await (await workspace.pins(graph)).set("s0", Pin(failure=failure(code)))
        report, trace = await go(workspace, graph)
        outcomes.append((report.status, report.value, trace.latest["s0"].origin))
    assert outcomes == [("completed", "Card.Declined", "pinned"), ("failed", None, "pinned")]


async def test_a_failure_pinned_from_a_run_replays_what_its_catch_clause_assigned(workspace):
    catch = [{"match": mwl.ANY, "assign": {"why": "{{ failure.code }}"}, "next": "mend"}]
    mend = {"action": "Return", "value": "{{ vars.why }}"}
    graph = mwl.load(mwl.graph(mwl.call(mwl.failing("Card.Lost"), catch=catch), mend=mend))
    await (await workspace.pins(graph)).set_from((await go(workspace, graph))[1], "s0")
    report, trace = await go(workspace, graph)
    assert (report.value, trace.latest["s0"].origin) == ("Card.Lost", "pinned")


async def test_another_run_input_makes_a_pin_stale_where_both_are_known(workspace):
    pins = await workspace.pins(flow(script("a")))
    pins.given = ({"customer": 1}, None)
    await pins.set("a", Pin(5))
    reasons = []
    for pins.given in (({"customer": 1}, {}), None, ({"customer": 2}, {})):
        reasons += [entry.stale for entry in await pins.entries()]
    assert reasons == [None, None, "the run's input changed since it was pinned"]


async def test_a_failure_pinned_on_a_bpmn_task_reaches_the_boundary_with_its_code(workspace):
    late = processes.boundary("user", processes.on("error", code="Late"))
    graph = processes.process("start>user>end late>end_late", late=late)
    await (await workspace.pins(graph)).set("user", Pin(failure=failure("Late")))
    assert (await go(workspace, graph))[0].completed == ["start", "late", "end_late"]
