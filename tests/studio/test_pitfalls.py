"""What has gone wrong for users of similar tools, across engine, pins and storage."""

import studio
from executors.engine.apply import fold
from executors.graph.flow_file import dump_flow
from studio import Pin
from studio.cli.main import main
from studio.runtime.scenario import parse_script, play
from tests.support import mwl
from tests.support import processes as p
from tests.support.flows import flow, node, script

COUNTING = flow(
    node("start", "start"),
    script("add", "vars.n = (vars.n or 0) + 1"),
    node("more", "if", condition="vars.n < 3"),
    wires="start>add>more.true>add",
    routing="token",
    max_steps=200,
)
EACH = {"kind": "parallel", "collection": "xs", "element": "x"}


async def with_pins(workspace, graph):
    pins = await (await workspace.pins(graph)).load()
    return await (await workspace.start(graph, pins=pins)).wait()


async def test_a_pin_fires_the_port_that_it_names(workspace):
    graph = flow(node("ask", "approval"), script("yes"), script("no"),
                 wires="ask.approved>yes ask.rejected>no")  # fmt: skip
    await (await workspace.pins(graph)).set("ask", Pin({}, "rejected"))
    assert (await with_pins(workspace, graph)).completed == ["ask", "no"]


async def test_a_loop_that_is_pinned_from_a_run_ends_as_that_run_did(workspace):
    first = await with_pins(workspace, COUNTING)
    await (await workspace.pins(COUNTING)).set_from(await workspace.trace(first.run_id), "add")
    again = await with_pins(workspace, COUNTING)
    assert (again.status, again.vars, again.completed) == ("completed", {"n": 3}, first.completed)


async def test_a_pin_that_keeps_a_loop_going_is_named_in_the_failure(workspace):
    await (await workspace.pins(COUNTING)).set("add", Pin(None, writes={"n": 1}))
    ended = (await with_pins(workspace, COUNTING)).result
    assert (ended["code"], "a pin" in ended["message"]) == ("Studio.StepBudgetSpent", True)


async def test_history_shows_a_pin_only_in_the_runs_that_used_it(workspace):
    graph = flow(script("slow", "output = 'real'"))
    pins = await workspace.pins(graph)
    before = await with_pins(workspace, graph)
    await pins.set("slow", Pin("fake"))
    used = await with_pins(workspace, graph)
    unasked = await (await workspace.start(graph)).wait()
    await pins.set("slow", Pin("newer"))
    shown = [(await workspace.trace(run.run_id)).latest["slow"] for run in (before, used, unasked)]
    assert [(each.origin, each.output) for each in shown] == [
        ("ran", "real"),
        ("pinned", "fake"),
        ("ran", "real"),
    ]


def test_a_loop_that_is_entered_again_starts_afresh():
    loop = {**EACH, "output_collection": "ys", "output_element": "y"}
    process = p.process(
        "start>each>next>xor>each xor>end",
        {"xor>each": "xs", "xor>end": p.DEFAULT},
        each={**p.code("y = x * 2"), "loop": loop},
        next=p.code("seen = seen + [ys]\nxs = xs[1:]"),
    )
    assert p.play(process, vars={"xs": [1, 2], "seen": []}).vars["seen"] == [[2, 4], [4]]


async def test_a_cancelled_multi_instance_leaves_no_children_in_storage(workspace):
    process = p.process(
        "start>user late>user_next",
        user=p.element("user_task", EACH),
        late=p.boundary("user", p.timer("PT1H")),
    )
    steps = parse_script([p.later("PT1H")])
    run = await play(workspace, workspace.plan(process), steps, vars={"xs": [1, 2, 3]})
    stored = await (await workspace.stores()).runs().load((await run.rest()).run_id)
    state = fold(stored.events)
    assert {act.node for act in state.activations.values()} == {None, "user_next"}
    assert [listener.name for listener in state.listeners.by_id.values()] == ["user_next"]


def test_an_error_edge_back_to_its_own_node_is_refused_or_runs_out_of_steps():
    nodes, wires = (node("start", "start"), script("call", "1 / 0")), "start>call.error>call"
    assert "cycle" in studio.check(flow(*nodes, wires=wires))[0].message
    report = studio.run(flow(*nodes, wires=wires, routing="token", max_steps=50))
    assert (report.result["code"], report.result["details"]) == (
        "Studio.StepBudgetSpent",
        {"node": "call"},
    )


def test_checking_converting_and_pinning_run_no_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "open('ran', 'w')"
    provider = {"provider": "mwl:provider.call/studio/python/v1", "with": {"code": code}}
    (tmp_path / "a.json").write_bytes(dump_flow(flow(node("s0", "python", code=code))))
    (tmp_path / "b.json").write_bytes(mwl.encoded(mwl.graph(mwl.call(provider))))
    for file in ("a.json", "b.json"):
        assert main(["check", file]) == 0
        assert main(["convert", file, "--to", "bpmn", "--out", "out"]) == 0
        assert main(["pin", "set", file, "s0", "--value", "1"]) == 0
    assert main(["check", "out/a.bpmn", "out/b.bpmn"]) == 0
    assert not (tmp_path / "ran").exists()
    assert (main(["run", "out/a.bpmn"]), (tmp_path / "ran").exists()) == (0, True)
