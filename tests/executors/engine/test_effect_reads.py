"""An effect reads its run as it stood in the turn in which its node began."""

import asyncio
import threading

import pytest

import studio
from executors.engine.apply import fold
from executors.graph.node_types import NodeType
from executors.nodes import builtin_types
from executors.nodes.custom.decorator import node_type
from studio import Halts, Memory, VirtualClock, Workspace
from studio.debugger import edits
from studio.debugger.forks import fork
from studio.history.timeline import Timeline
from studio.runtime import journal
from tests.support import processes
from tests.support.flows import comparable, flow, node, run, script, traced


class Gate:
    """Node types whose reads wait until an `open_gate` node has run, or the test opens it."""

    def __init__(self):
        self.opened = threading.Event()
        self.waiting = threading.Event()
        self.seen_when_cancelled = []

        def seen(memory):
            return [memory.get_global("n"), memory.get_node_output("write")]

        @studio.node
        def read_sync(memory: Memory):
            assert self.opened.wait(30)
            return seen(memory)

        @studio.node
        async def read_async(memory: Memory):
            await self.wait()
            return seen(memory)

        @studio.node
        async def read_when_cancelled(memory: Memory):
            try:
                self.waiting.set()
                await asyncio.Event().wait()
            finally:
                self.seen_when_cancelled.append(seen(memory))

        @studio.node
        async def open_gate():
            self.opened.set()

        async def evaluate(_params, context):
            await self.wait()
            return context.evaluate(context.node.notes)

        facts = dict.fromkeys(["title", "description", "category", "icon"], "")
        declared = map(node_type, [read_sync, read_async, read_when_cancelled, open_gate])
        evaluating = NodeType(name="evaluate", behaviour=evaluate, **facts)
        self.registry = builtin_types().extended([*declared, evaluating])

    async def wait(self):
        self.waiting.set()
        await until(self.opened)


async def until(event):
    async with asyncio.timeout(30):
        while not event.is_set():
            await asyncio.sleep(0.002)


@pytest.fixture
def gate():
    return Gate()


def evaluating(id, expression, parent=None):
    return {**node(id, "evaluate", parent), "notes": expression}


# The check refuses a node that is not upstream, unless its name is computed.
OTHER = "nodes['WRITE'.lower()]"
READERS = {
    "python": node("read", "python", code=f"output = [vars.n, {OTHER}]"),
    "python global": node("read", "python", code=f"output = [get_global('n'), {OTHER}]"),
    "remember": node("read", "remember", action="save", value=f"[vars.n, {OTHER}]"),
    "sync function": node("read", "read_sync"),
    "async function": node("read", "read_async"),
    "expression": evaluating("read", f"[vars.n, {OTHER}]"),
}


def racing(reader, first="vars.n = 0", write="vars.n = 1\noutput = 'written'", **settings):
    """`read` begins, and then `write` runs to its end while `read` is pending."""
    nodes = [script("first", first), reader, script("write", write), node("open", "open_gate")]
    return flow(*nodes, wires="first>read first>write>open", concurrency=2, **settings)


@pytest.mark.parametrize("reader", READERS)
def test_an_effect_does_not_see_what_is_written_after_it_began(reader, gate, tmp_path):
    report = run(racing(READERS[reader]), registry=gate.registry, folder=tmp_path)
    assert (report.outputs["read"], report.vars) == ([0, None], {"n": 1})


@pytest.mark.parametrize("kind", ["python", "expression"])
def test_variables_that_are_added_unset_or_appended_to_later_look_as_they_did(kind, gate):
    seen = "[sorted(vars), vars.gone, len(vars.log), 'new' in vars, 'dead' in vars]"
    reader = evaluating("read", seen)
    if kind == "python":
        reader = node("read", "python", code=f"output = {seen}")
    graph = racing(
        reader,
        first="vars.gone = 1\nvars.log = list(range(500))\ndel vars.dead",
        write="del vars.gone\nvars.new = 2\nvars.dead = 3\nvars.log.append(0)",
    )
    report = run(graph, vars={"dead": 0}, registry=gate.registry)
    assert report.outputs["read"] == [["gone", "log"], 1, 500, False, False]
    assert (list(report.vars), len(report.vars["log"])) == (["log", "new", "dead"], 501)


def test_each_iteration_sees_the_globals_and_bindings_of_its_own_start():
    graph = flow(
        node("each", "for_each", items="list('abcdef')", concurrency=3),
        script("count", "set_global('n', get_global('n', 0) + 1)\nvars.own = item", "each"),
        node("read", "python", "each", code="output = [get_global('n'), vars.own, item, index]"),
    )
    report, trace = traced(graph)
    expected = {}
    for position in range(len(trace.events)):
        state = trace.state_at(position)
        counted = state.memory.get_global("n")
        for listener in state.listeners.of_kind("effect").values():
            expected.setdefault(int(state.activations[listener.owner].path), counted)
    assert report.value == [[expected[n], item, item, n] for n, item in enumerate("abcdef")]
    assert expected[0] == 3


def test_an_effect_in_a_group_does_not_see_a_later_write_further_out(gate):
    graph = flow(
        script("first", "vars.n = 0"),
        node("group", "group"),
        evaluating("read", "[vars.n, get_global('n')]", "group"),
        script("pad"),
        script("pad2"),
        script("write", "vars.n = 1"),
        node("open", "open_gate"),
        wires="first>group first>pad>pad2>write>open",
        concurrency=2,
    )
    assert run(graph, registry=gate.registry).outputs["read"] == [0, 0]


def test_an_effect_in_a_sub_flow_sees_the_sub_flows_globals_as_they_were(gate):
    called = racing(READERS["async function"], id="called")
    caller = flow(script("outer", "vars.n = 7"), node("call", "subflow", flow="called"))
    _, trace = traced(caller, calls=[called], registry=gate.registry)
    reports = [event.payload for event in trace.events if type(event).__name__ == "Heard"]
    assert [0, None] in [report["value"] for report in reports]


def test_a_service_task_does_not_see_a_global_that_another_branch_merges_later(gate):
    graph = processes.process(
        "start>and>read>end and>write>end2 and>pad>pad2>pad3>open>end3",
        read=processes.element("service_task", executor="read_async", result_variable="seen"),
        write=processes.sub("start2>pad4>set>end4", set=processes.code("n = 1")),
        pad3=processes.sub("start3>a>b>c>d>e>f>end5"),
        open=processes.element("service_task", executor="open_gate"),
    )
    played = processes.play(graph, vars={"n": 0}, registry=gate.registry)
    assert played.ran("end2", "read") == ["end2", "read"]
    assert played.vars == {"n": 1, "seen": [0, None]}


def test_each_attempt_of_a_retry_reads_afresh(gate):
    code = "assert attempt > 1\noutput = [vars.n, attempt]"
    reader = {**node("read", "python", code=code), "middleware": [{"type": "retry", "attempts": 2}]}
    assert run(racing(reader), registry=gate.registry).outputs["read"] == [1, 2]


def test_a_cancelled_effect_still_sees_its_own_start_while_it_cleans_up(gate):
    async def main():
        limited = [{"type": "timeout", "seconds": 5}]
        graph = flow(
            script("first", "vars.n = 0"),
            {**node("read", "read_when_cancelled"), "middleware": limited},
            script("write", "vars.n = 1\noutput = 'written'"),
            wires="first>read read.error>write",
        )
        clock = VirtualClock()
        async with Workspace(".", clock=clock, registry=gate.registry) as space:
            started = await space.start(graph, record=False)
            await until(gate.waiting)
            clock.jump(clock.now() + 5)
            started.wake()
            return await started.wait()

    assert asyncio.run(main()).vars == {"n": 1}
    assert gate.seen_when_cancelled == [[0, None]]


def test_every_past_moment_of_a_crowded_run_keeps_what_its_effects_saw():
    async def count(_params, context):
        context.memory.set_global("n", context.memory.get_global("n") + 1)

    facts = dict.fromkeys(["title", "description", "category", "icon"], "")
    registry = builtin_types().extended([NodeType(name="count", behaviour=count, **facts)])
    graph = flow(node("each", "for_each", concurrency=400), node("count", "count", "each"))
    _, trace = traced(graph, list(range(1000)), vars={"n": 0}, registry=registry)
    for position in (9000, 4500, 12000, 4200, 8500):
        state = trace.state_at(position)
        assert state.memory.variable_versions
        assert comparable(state) == comparable(fold(trace.events[:position]))


def waiting_for_the_test():
    nodes = [script("first", "vars.n = 0"), node("read", "read_async")]
    nodes.append(script("write", "vars.n = 1\noutput = 'written'"))
    return flow(*nodes, wires="first>read first>write", concurrency=2)


@pytest.mark.parametrize("from_snapshot", [False, True])
async def test_an_effect_that_a_restart_repeats_sees_what_it_saw_before(
    gate, tmp_path, monkeypatch, from_snapshot
):
    monkeypatch.setattr(journal.Journal, "_wants_snapshot", lambda *_: from_snapshot)
    async with Workspace(tmp_path, registry=gate.registry) as space:
        first = await space.start(waiting_for_the_test())
        await first.idle()
        before = await first.read(lambda state: comparable(state.copy()))
    gate.opened.set()
    async with Workspace(tmp_path, registry=gate.registry) as space:
        stored = await (await space.stores()).runs().load_state(first.id)
        assert comparable(stored.state) == before
        assert stored.state.memory.globals == {"n": 1}
        report = await (await space.resume(first.id)).wait()
    assert report.outputs["read"] == [0, None]


async def test_an_effect_that_a_fork_repeats_sees_what_it_saw_before(gate, tmp_path):
    async with Workspace(tmp_path, registry=gate.registry) as space:
        first = await space.start(waiting_for_the_test())
        timeline = Timeline(first.traced())
        await first.idle()
        assert timeline.trace.state.memory.globals == {"n": 1}
        moment = len(timeline)
        gate.opened.set()
        await first.wait()
        forked, _ = await fork(space, timeline, moment)
        forked.resume()
        assert (await forked.wait()).outputs["read"] == [0, None]


async def test_stepping_gives_an_effect_what_running_does(gate):
    async with Workspace(".", registry=gate.registry) as space:
        halts = Halts()
        halts.at_next_node = True
        stepped = await space.start(racing(READERS["sync function"]), halts=halts, record=False)
        while (report := await stepped.rest()).status == "paused":
            stepped.step()
    assert report.outputs["read"] == [0, None]


async def test_a_debuggers_edit_reaches_later_nodes_and_not_a_pending_effect(gate):
    graph = flow(
        script("first", "vars.n = 0"), node("read", "read_async"), script("write"),
        node("later", "read_async"),
        wires="first>read first>write>later", concurrency=2,
    )  # fmt: skip
    async with Workspace(".", registry=gate.registry) as space:
        paused = await space.start(graph, halts=Halts(breakpoints={"later"}), record=False)
        trace = paused.traced()
        await paused.rest()
        await edits.set_variable(paused, "n", 5)
        await edits.set_output(paused, "write", "edited")
        gate.opened.set()
        paused.resume()
        outputs = (await paused.wait()).outputs
    assert (outputs["read"], outputs["later"]) == ([0, None], [5, "edited"])
    assert comparable(fold(trace.events)) == comparable(paused.engine.state)
