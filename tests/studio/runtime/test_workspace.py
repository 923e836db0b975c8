"""`Workspace.start` and `Workspace.resume`, as programs use them."""

import asyncio
import os

import pytest

import studio
from studio.debugger.run_view import RunView
from tests.support.flows import flow, script
from tests.support.processes import element, shop

WITH_TASK = shop(work=element("user_task"))


@pytest.fixture
def opened(tmp_path, database_url):
    """Each workspace that it opens stands for another process."""
    clock = studio.VirtualClock()
    return lambda: studio.Workspace(tmp_path, database=database_url, clock=clock)


async def buyer_and_seller(workspace, collaboration=WITH_TASK):
    await workspace.start(collaboration, vars={"wait": "PT1H"})
    await workspace.settle()
    return list(workspace.live.values())


async def answer(workspace, run):
    (task,) = await studio.tasks.waiting(run)
    await studio.tasks.complete(run, task.id)
    await workspace.settle()


async def status(workspace, run):
    return (await (await workspace.stores()).runs().info(run.id)).status


@pytest.mark.parametrize("loaded", [False, True], ids=["pin set", "mapping"])
async def test_start_takes_the_pins_that_the_workspace_gives(workspace, loaded):
    graph = flow(script("a", "output = 1 / 0"), script("b", "output = input + 1"))
    pins = await workspace.pins(graph)
    await pins.set("a", studio.Pin(41))
    run = await workspace.start(graph, pins=await pins.load() if loaded else pins)
    assert (await run.rest()).value == 42


async def test_a_resumed_pool_reaches_the_partner_that_waits_for_it(opened):
    async with opened() as first:
        buyer, seller = await buyer_and_seller(first)
    async with opened() as second:
        await answer(second, await second.resume(seller.id[:8]))
        assert await status(second, buyer) == "completed"


async def test_a_resumed_pool_gets_the_answer_of_a_partner_whose_timer_is_due(opened):
    async with opened() as first:
        buyer, _ = await buyer_and_seller(first, shop())
    async with opened() as second:
        second.clock.jump(second.clock.now() + 7200)
        resumed = await second.resume(buyer.id)
        await second.settle()
        assert (await resumed.rest()).vars["took"] == "PT1H"


async def test_waiting_for_a_resumed_pool_waits_for_its_partners_answer(opened):
    async with opened() as first:
        buyer, _ = await buyer_and_seller(first, shop())
    async with opened() as second:
        assert (await (await second.resume(buyer.id)).wait()).status == "waiting"
    async with opened() as third:
        third.clock.jump(third.clock.now() + 7200)
        assert (await (await third.resume(buyer.id)).wait()).vars["took"] == "PT1H"


@pytest.mark.parametrize(
    ("wait", "status"), [("PT0S", "completed"), ("PT0.05S", "completed"), ("PT1H", "waiting")]
)
async def test_waiting_for_a_pool_waits_for_its_partners_short_timers(tmp_path, wait, status):
    async with studio.Workspace(tmp_path) as workspace:
        run = await workspace.start(shop(), vars={"wait": wait}, record=False)
        assert (await run.wait()).status == status


async def test_a_paused_partner_takes_its_message_and_stays_paused(opened):
    async with opened() as first:
        buyer, seller = await buyer_and_seller(first)
        buyer.hold()
        await buyer.rest()
    async with opened() as second:
        await answer(second, await second.resume(seller.id))
        resumed = await second.resume(buyer.id)
        assert (resumed.status, (await resumed.rest()).vars["took"]) == ("paused", "PT1H")


async def test_partners_that_are_resumed_at_once_are_each_loaded_once(opened):
    async with opened() as first:
        ids = [run.id for run in await buyer_and_seller(first)]
    async with opened() as second:
        loaded = []
        second.on_live.append(lambda run: loaded.append(run.id))
        await asyncio.gather(*(second.resume(run_id) for run_id in ids * 2))
        assert sorted(loaded) == sorted(ids)


async def test_resuming_leaves_other_collaborations_stored(opened):
    async with opened() as first:
        ours = await buyer_and_seller(first)
        await buyer_and_seller(first)
    async with opened() as second:
        await second.resume(ours[0].id)
        assert list(second.live) == [run.id for run in ours]


async def test_a_run_warns_when_another_process_holds_its_partner(opened):
    async with opened() as first, opened() as second:
        buyer, seller = await buyer_and_seller(first)
        await seller.close()
        (warning,) = (await (await second.resume(seller.id)).rest()).warnings
    said = f"cannot reach a partner pool: run {buyer.id} is locked by process {os.getpid()}"
    assert said in warning["message"]


async def test_the_editor_resumes_a_run_with_its_partners(opened):
    async with opened() as first:
        buyer, seller = await buyer_and_seller(first)
    async with opened() as second:
        view = await RunView.stored(second, seller.id, lambda _: None)
        await answer(second, await view.live(studio.Halts()))
        assert (view.status, await status(second, buyer)) == ("completed", "completed")
