import asyncio
import os

import pytest

from executors.graph.node_types import NodeType
from executors.nodes import builtin_types
from pinned_data.storage import StorageError
from studio import Workspace
from studio.runtime.breakpoints import Halts
from studio.store.runs import RunLocked
from tests.support.flows import comparable, flow, node, script
from tests.support.waiting import until_async

COUNTING = flow(*(script(name, "output = input + 1") for name in "abc"))


class Gate:
    """The node type "gate": an effect that waits until it is opened."""

    def __init__(self):
        self.entered, self.opened, self.keys, self.cancelled = (
            asyncio.Event(),
            asyncio.Event(),
            [],
            0,
        )
        facts = dict.fromkeys(["title", "description", "category", "icon"], "")
        self.registry = builtin_types().extended(
            [NodeType(name="gate", behaviour=self.go, **facts)]
        )

    async def go(self, _params, context):
        self.keys.append(context.idempotency_key)
        context.log("inside")
        self.entered.set()
        try:
            await self.opened.wait()
        except asyncio.CancelledError:
            self.cancelled += 1
            raise
        return "through"


async def test_a_breakpoint_halts_before_its_node_and_a_step_runs_one(workspace):
    run = await workspace.start(COUNTING, 0, halts=Halts(["b"]))
    assert ((await run.rest()).completed, run.status, run.paused_at) == (["a"], "paused", "b")
    run.step()
    assert ((await run.rest()).completed, run.paused_at) == (["a", "b"], "c")
    run.resume()
    assert (await run.rest()).value == 3
    assert workspace.live == {}


async def test_a_breakpoint_in_a_loop_halts_each_iteration(workspace):
    graph = flow(node("each", "for_each"), script("in", "", "each"))
    run, items = await workspace.start(graph, [7, 8, 9], halts=Halts(["in"])), []
    while (await run.rest()).status == "paused":
        items.append(run.engine.upcoming.input)
        run.resume()
    assert items == [7, 8, 9]


async def test_pause_lets_the_current_node_finish(tmp_path):
    gate = Gate()
    async with Workspace(tmp_path, registry=gate.registry) as workspace:
        run = await workspace.start(flow(node("g", "gate"), script("next")))
        trace = run.traced()
        await gate.entered.wait()
        run.pause()
        gate.opened.set()
        assert ((await run.rest()).outputs, run.paused_at) == ({"g": "through"}, "next")
        assert trace.latest["g"].logs == ["inside"]


async def test_stop_cancels_an_effect(tmp_path):
    gate = Gate()
    async with Workspace(tmp_path, registry=gate.registry) as workspace:
        run = await workspace.start(flow(node("g", "gate"), script("never")))
        await gate.entered.wait()
        run.stop()
        report = await run.rest()
        assert (report.status, report.completed, gate.cancelled) == ("cancelled", [], 1)


async def test_stop_breaks_out_of_a_script_that_is_seen_to_be_running(workspace, endless_scripts):
    run = await workspace.start(flow(script("spin", "vars.x = 1\nwhile True:\n    pass")))
    trace = run.traced()
    await until_async(lambda: trace.phase("spin") not in (None, "queued"))
    run.stop()
    report = await run.rest()
    assert (report.status, report.vars, trace.phase("spin")) == ("cancelled", {}, "cancelled")


async def test_a_paused_run_can_be_stopped(workspace):
    run = await workspace.start(COUNTING, 0, halts=Halts("abc"))
    await run.rest()
    run.stop()
    assert (await run.rest()).status == "cancelled"


async def test_a_run_waits_until_the_clock_reaches_its_timer(workspace):
    run = await workspace.start(flow(node("w", "wait", seconds=60), script("after")))
    assert (await run.wait()).waiting == ["w"]
    workspace.clock.jump(run.next_due)
    run.wake()
    assert (await run.rest()).completed == ["w", "after"]


async def test_real_timers_are_sat_out_only_within_patience(tmp_path):
    async with Workspace(tmp_path) as workspace:
        graph = flow(node("short", "wait", seconds=0.02), node("long", "wait", seconds=3600))
        report = await (await workspace.start(graph)).wait()
        assert (report.completed, report.waiting) == (["short"], ["long"])


async def test_an_interrupted_effect_is_repeated_with_its_key_and_nothing_else_is(tmp_path):
    gate = Gate()
    graph = flow(script("once", "vars.n = (vars.n or 0) + 1"), node("g", "gate"))
    async with Workspace(tmp_path, registry=gate.registry) as workspace:
        run = await workspace.start(graph)
        await gate.entered.wait()
    gate.opened.set()
    async with Workspace(tmp_path, registry=gate.registry) as workspace:
        report = await (await workspace.resume(run.id)).wait()
    assert (report.value, report.vars, report.completed) == ("through", {"n": 1}, ["once", "g"])
    assert gate.keys == [gate.keys[0]] * 2


async def test_a_long_run_resumes_from_its_snapshot_to_the_same_state(workspace):
    graph = flow(
        script("big", "vars.rows = [{'n': n} for n in range(3000)]\noutput = list(range(600))"),
        node("each", "for_each"),
        node("if", "if", "each", condition="item == 599"),
        node("w", "wait", "each", seconds=5),
        wires="big>each if.true>w",
    )
    run = await workspace.start(graph)
    await run.rest()
    stored = await (await workspace.stores()).runs().load_state(run.id)
    assert stored.folded == 0
    assert comparable(stored.state) == comparable(run.engine.state)
    await run.close()
    again = await workspace.resume(run.id)
    workspace.clock.jump(again.next_due)
    assert (await again.rest()).value == list(range(600))


async def test_of_two_processes_only_one_carries_a_run_on(tmp_path):
    async with Workspace(tmp_path) as first, Workspace(tmp_path) as second:
        run = await first.start(COUNTING, 0, halts=Halts(["b"]))
        await run.rest()
        with pytest.raises(RunLocked, match=f"process {os.getpid()}"):
            await second.resume(run.id)
        await run.close()
        assert (await (await second.resume(run.id)).wait()).value == 3


async def test_a_process_that_was_taken_for_dead_cannot_write_on(tmp_path):
    async with Workspace(tmp_path) as first, Workspace(tmp_path) as second:
        run = await first.start(COUNTING, 0, halts=Halts(["b"]))
        await run.rest()
        await (await first.stores()).process_locks.close()
        assert (await (await second.resume(run.id)).wait()).value == 3
        run.resume()
        with pytest.raises(StorageError, match="another process"):
            await run.rest()


async def test_a_request_that_raises_harms_only_its_caller(workspace):
    run = await workspace.start(COUNTING, 0, halts=Halts(["b"]))
    with pytest.raises(ZeroDivisionError):
        await run.act(lambda _engine: 1 / 0)
    await run.rest()
    assert await run.act(lambda engine: engine.state.completed) == ["a"]
