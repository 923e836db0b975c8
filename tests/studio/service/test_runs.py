import asyncio
import gc
import weakref

import pytest
from sqlalchemy import text

from executors.engine import events as ev
from pinned_data.state import PinnedState
from pinned_data.storage import StorageError
from studio.runtime import tasks
from studio.service import commands, run_manager, scheduler
from studio.service.errors import Busy, Conflict
from studio.store.tasks import TaskFilter, TaskStore
from tests.support.flows import flow, node, script
from tests.support.processes import process
from tests.support.waiting import until_async

WAITING = flow(script("a", "output = input + 1"), node("w", "wait", seconds=60), script("b"))
GATED = flow(script("a"), node("g", "gate"), script("b"))


async def test_an_idempotency_key_gives_one_run_even_from_two_processes_at_once(site):
    await site.publish(WAITING)
    both = (site.runs, (await site.open()).tenant().runs)
    started = await asyncio.gather(*(r.start("test", 1, idempotency_key="k") for r in both * 3))
    assert len({each.run_id for each in started}) == 1
    assert sum(each.created for each in started) == 1
    assert (await site.runs.list()).total == 1


async def test_a_waiting_run_leaves_memory_and_its_timer_outlasts_a_restart(site):
    await site.publish(WAITING)
    states = []
    site.service.workspace.on_live.append(lambda run: states.append(weakref.ref(run.engine)))
    run_id = await site.start(input=1)

    def forgotten():
        gc.collect()
        return states[0]() is None

    await until_async(forgotten)  # The thread that took its last slice may hold it for a moment.
    assert site.service.workspace.live == {}
    await site.restart(59)
    assert (await site.runs.info(run_id)).status == "waiting"
    await site.restart(1)
    report = await site.runs.report(run_id)
    assert (report.value, report.completed) == (2, ["a", "w", "b"])


async def test_warnings_from_before_and_after_a_restart_are_in_the_report(site):
    code = "import warnings\nwarnings.warn('guessed')"
    before, after = (node(id, "python", code=code) for id in "ab")
    await site.publish(flow(before, node("w", "wait", seconds=60), after))
    run_id = await site.start()
    await site.restart(60)
    await site.runs.end(run_id, 60)
    report = await site.runs.report(run_id)
    assert report.warnings == [{"node": id, "message": "guessed"} for id in "ab"]


async def test_a_run_that_was_cut_off_repeats_only_its_unfinished_effect(site):
    await site.publish(GATED)
    run_id = (await site.runs.start("test")).run_id
    await site.entered.wait()
    await site.service.close()
    await site.service.workspace.close()
    site.opened.set()
    await site.restart()
    assert (await site.runs.report(run_id)).completed == ["a", "g", "b"]
    assert site.calls == [site.calls[0]] * 2


async def test_a_run_that_is_closed_in_mid_script_is_still_found_to_be_running(
    site, endless_scripts
):
    await site.publish(flow(script("a", "while True:\n    pass")))
    run_id = (await site.runs.start("test")).run_id
    run = site.service.workspace.live[run_id]
    activations = run.engine.state.activations
    await until_async(lambda: any(act.entered_at and act.node for act in [*activations.values()]))
    await run.close()
    assert (await site.runs.info(run_id)).status == "running"


async def test_a_paused_run_stays_paused_through_restarts_timers_and_commands(site):
    await site.publish(WAITING)
    run_id = await site.start(input=1)
    await site.runs.pause(run_id)
    await site.restart(3600)
    await site.runs.execute(run_id, commands.Settle())
    await site.service.settle()
    assert (await site.runs.report(run_id)).status == "paused"
    await site.runs.resume(run_id)
    assert (await site.runs.end(run_id, 30)).status == "completed"
    with pytest.raises(Conflict, match="ended already"):
        await site.runs.cancel(run_id)


async def test_a_run_paused_in_an_effect_is_kept_until_that_has_finished(site):
    await site.publish(GATED)
    run_id = (await site.runs.start("test")).run_id
    await site.entered.wait()
    await site.runs.pause(run_id)
    await site.service.settle()
    await site.runs.resume(run_id)
    site.opened.set()
    assert ((await site.runs.end(run_id, 30)).status, len(site.calls)) == ("completed", 1)


async def test_a_claimed_task_outlasts_a_restart(site):
    await site.publish(process("start>user>end"))
    run_id = await site.start()
    (task,), _ = await TaskStore(site.service.database, "default").search(TaskFilter())
    await site.runs.execute(run_id, commands.ClaimTask(task.listener, "ann"))
    await site.restart()
    with pytest.raises(tasks.TaskRefused):
        await site.runs.execute(run_id, commands.CompleteTask(task.listener, user="bob"))
    await site.runs.execute(run_id, commands.CompleteTask(task.listener, {"x": 1}, user="ann"))
    assert [(r.status, r.vars) for r in await site.reports()] == [("completed", {"x": 1})]


async def test_another_process_leaves_a_held_run_alone_and_asks_its_holder(site):
    await site.publish(GATED)
    run_id = (await site.runs.start("test")).run_id
    await site.entered.wait()
    second = await site.open()
    await site.later(0)
    with pytest.raises(tasks.NoSuchTask, match="no task 99"):
        await site.runs.execute(run_id, commands.UnclaimTask(99))
    await site.runs.cancel(run_id)
    assert (await site.runs.end(run_id, 30)).status == "cancelled"
    assert (len(site.calls), second.workspace.live) == (1, {})


async def test_a_holder_that_does_not_answer_is_named_and_nothing_changes(site, monkeypatch):
    monkeypatch.setattr(run_manager, "ANSWER_SECONDS", 0.1)
    await site.publish(GATED)
    run_id = (await site.runs.start("test")).run_id
    await site.entered.wait()
    await site.service.close()
    await site.open()
    with pytest.raises(Busy, match=r"process \d+ on .*nothing was changed"):
        await site.runs.cancel(run_id)


async def test_following_gives_every_event_once_from_where_it_left_off(site):
    await site.publish(WAITING)
    run_id = await site.start(input=1)

    async def follow(after):
        return [pair async for pair in site.runs.follow(run_id, after)]

    following = asyncio.gather(follow(0), follow(5))
    await site.later(60)
    whole, rest = await following
    assert [event for _, event in whole] == list((await site.runs.trace(run_id)).events)
    assert (type(whole[0][1]), rest) == (ev.RunStarted, whole[5:])


async def test_pinned_state_is_stored_with_its_node_or_not_at_all(site, monkeypatch):
    monkeypatch.setattr(scheduler, "RETRY_SECONDS", 0)
    await site.publish(flow(node("count", "remember", value="previous + 1", initial=0)))
    faults = [StorageError("the disk is full")]

    async def fail_once(*arguments):
        await put(*arguments)
        if faults:
            raise faults.pop()

    put = PinnedState.put
    monkeypatch.setattr(PinnedState, "put", fail_once)
    run_id = await site.start()
    assert (faults, (await site.runs.report(run_id)).completed) == ([], [])
    await site.later(0)
    await site.start()
    assert [report.value for report in await site.reports()] == [1, 2]


@pytest.mark.parametrize("database_url", [None])
async def test_a_full_disk_refuses_new_runs_and_the_others_go_on_later(site, monkeypatch, caplog):
    async def limit(pages):
        async with site.service.database.write_inline() as connection:
            await connection.execute(text(f"PRAGMA max_page_count = {pages}"))

    monkeypatch.setattr(scheduler, "RETRY_SECONDS", 0)
    await site.publish(flow(node("w", "wait", seconds=60), script("big", "output = 'x' * 10**5")))
    run_id = await site.start()
    await limit(1)
    with pytest.raises(StorageError, match="the disk is full"):
        await site.start(input="y" * 10**5)
    await site.later(60)
    assert any("the disk is full" in getattr(record, "error", "") for record in caplog.records)
    assert (await site.runs.report(run_id)).status == "waiting"
    await limit(10**6)
    await site.later(0)
    assert [len(report.value) for report in await site.reports()] == [10**5]


async def test_the_nodes_before_a_long_script_are_stored_while_it_runs(site, endless_scripts):
    async def stored():
        return [(r.status, r.completions) for r in (await site.runs.list()).items if r.completions]

    run = await site.service.workspace.start(flow(script("a"), script("b", "while True: pass")))
    assert await until_async(stored) == [("running", 1)]
    run.stop()
    assert (await run.rest()).status == (await site.runs.report(run.id)).status == "cancelled"
    assert (await site.runs.report(run.id)).completed == ["a"]
