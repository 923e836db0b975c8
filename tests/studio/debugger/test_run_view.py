"""The editor's view of a run that it did not start misses no event and repeats none."""

import asyncio

from executors.engine.apply import fold
from studio import Halts, Workspace
from studio.debugger.run_view import RunView
from tests.support.flows import comparable, flow, node, script

PAIR = flow(script("a", "output = 1"), script("b"), script("c"))


async def paused(folder):
    async with Workspace(folder) as workspace:
        run = await workspace.start(PAIR, halts=Halts(["b"]))
        await run.rest()
        return run.id


async def test_a_run_is_joined_in_full_flight(tmp_path):
    graph = flow(node("each", "for_each"), script("s", "output = item", "each"))
    async with Workspace(tmp_path) as workspace:
        run = await workspace.start(graph, list(range(5000)))
        whole = run.traced()
        while not whole.events:
            await asyncio.sleep(0.001)
        view = await RunView.stored(workspace, run.id, lambda _: None)
        await run.rest()
    assert (view.status, len(view.trace.events)) == ("completed", len(whole.events))
    assert comparable(view.trace.state) == comparable(fold(whole.events))


async def test_a_stored_run_is_followed_when_something_else_takes_it_up(tmp_path):
    run_id = await paused(tmp_path)
    async with Workspace(tmp_path) as workspace:
        view = await RunView.stored(workspace, run_id, lambda _: None)
        await (await workspace.resume(run_id)).rest()
        assert (view.status, view.trace.state.completed) == ("completed", ["a", "b", "c"])
        view.close()
        assert workspace.on_live == []


async def test_steps_that_another_process_took_meanwhile_are_caught_up_with(tmp_path):
    run_id = await paused(tmp_path)
    async with Workspace(tmp_path) as workspace:
        view = await RunView.stored(workspace, run_id, lambda _: None)
        async with Workspace(tmp_path) as other:
            await (await other.resume(run_id, Halts(["c"]))).rest()
        run = await view.live(Halts())
        assert view.trace.state.completed == ["a", "b"]
        run.resume()
        await run.rest()
        assert view.trace.state.completed == ["a", "b", "c"]
