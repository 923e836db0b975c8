"""What only published runs do with messages. The rules for all are in `test_message_rules.py`."""

import asyncio

from studio.service import run_manager
from studio.service.tasks import TaskService
from studio.store.tasks import TaskFilter
from tests.support.processes import (
    catch,
    code,
    message,
    on,
    process,
    start,
    throw,
)


async def test_messages_that_come_to_two_processes_at_once_each_find_a_run_of_their_own(site):
    await site.publish(process("start>w", w=catch(message("m"))))
    for _ in range(20):
        await site.start()
    routers = (site.messages, (await site.open()).tenant().messages)
    outcomes = await asyncio.gather(*(router.send("m") for router in routers * 11))
    assert sum(each.reached for each in outcomes) == 20


async def test_manual_runs_and_published_runs_do_not_hear_each_other(site):
    waiting, sending = process("start>w", w=catch(message("m"))), throw(message("m"))
    workspace = site.service.workspace
    await site.publish(waiting)
    published = await site.start()
    await workspace.start(process("start>send", id="trial", send=sending))
    await workspace.settle()
    assert (await site.runs.info(published)).status == "waiting"
    manual = await workspace.start(waiting)
    await manual.rest()
    assert [(await site.messages.send("m")).reached for _ in range(2)] == [1, 0]
    assert manual.status == "waiting"


async def test_a_run_that_cannot_be_reached_keeps_a_signal_from_no_other(site, monkeypatch):
    monkeypatch.setattr(run_manager, "ANSWER_SECONDS", 0.1)
    await site.publish(process("start>w", w=catch(on("signal", name="s"))))
    run_ids = [await site.start() for _ in range(3)]
    await site.service.workspace.resume(run_ids[0])
    await site.service.close()
    await site.open()
    outcome = await site.messages.signal("s")
    assert outcome.reached == 2
    assert [run_ids[0] in problem.message for problem in outcome.errors] == [True]


async def test_a_run_is_listening_by_the_time_its_start_or_an_answer_is_acknowledged(site):
    work = code("for i in range(5000): t = i")
    waits = {"w": catch(message("m")), "v": catch(message("m"))}
    await site.publish(process("start>a>w>user>b>v", a=work, b=work, **waits))
    await site.runs.start("test")
    assert (await site.messages.send("m")).delivered
    task_service = TaskService(site.service, "default")
    [task], _ = await task_service.store.search(TaskFilter())
    await task_service.force(task.id, {}, "me")
    assert (await site.messages.send("m")).delivered


async def test_the_runs_that_a_caller_starts_are_triggered_by_it(site):
    await site.publish(process("begin>end", begin=start(on("conditional", condition="n > 1"))))
    await site.messages.evaluate_conditions({"n": 2}, by="ann")
    assert [run.triggered_by for run in (await site.runs.list()).items] == ["ann"]


async def test_a_version_that_is_enabled_again_starts_runs_again(site):
    await site.publish(process("begin>end", begin=start(message("m"))))
    for enabled in (False, True):
        await site.definitions.set_enabled("test", enabled)
        assert (await site.messages.send("m")).delivered == enabled
