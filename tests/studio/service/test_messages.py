import asyncio

import pytest

from pinned_data.storage import StorageError
from studio.runtime.messaging import router
from studio.service import run_manager
from studio.service.tasks import TaskService
from studio.store.messages import MessageStore
from studio.store.tasks import TaskFilter
from tests.support.processes import (
    boundary,
    catch,
    code,
    mapped,
    message,
    on,
    process,
    start,
    sub,
    throw,
    timer,
)


async def statuses(site, flow_id=None):
    return [report.status for report in await site.reports(flow_id)]


async def test_a_message_wakes_the_oldest_stored_run_with_its_key(site):
    await site.publish(process("start>w", w=catch(message("paid", "order"))))
    for order in (7, 8, 8, "\0" * 10_000):
        await site.start(vars={"order": order})
        await site.later(1)
    await site.restart()
    assert (await site.messages.send("paid", 8, {"amount": 5})).reached == 1
    assert not (await site.messages.send("paid", 9)).delivered
    assert not (await site.service.tenant("other").messages.send("paid", 7)).delivered
    assert (await site.messages.send("paid", "\0" * 10_000)).reached == 1
    assert await statuses(site) == ["waiting", "completed", "waiting", "completed"]
    assert (await site.reports())[1].vars == {"order": 8, "amount": 5}


async def test_a_message_with_no_key_is_matched_by_the_key_in_its_payload(site):
    await site.publish(process("start>w", w=catch(message("paid", "order", payload_key="ref"))))
    for order in (7, 8):
        await site.start(vars={"order": order})
    await site.messages.send("paid", None, {"ref": 8})
    assert await statuses(site) == ["waiting", "completed"]


async def test_messages_that_come_at_once_each_find_a_run_of_their_own(site):
    await site.publish(process("start>w", w=catch(message("m"))))
    for _ in range(20):
        await site.start()
    posts = (site.messages, (await site.open()).tenant().messages)
    outcomes = await asyncio.gather(*(post.send("m") for post in posts * 11))
    assert sum(each.reached for each in outcomes) == 20


async def test_start_events_create_runs_only_while_their_workflow_is_enabled(site):
    triggers = [message("m"), on("signal", name="s"), on("conditional", condition="n > 1")]
    await site.publish(process("begin>end", begin=start(*triggers)))

    async def started():
        outcomes = [
            await site.messages.send("m", None, {"n": 0}),
            await site.messages.signal("s"),
        ]
        outcomes += [await site.messages.evaluate_conditions({"n": n}, by="ann") for n in (1, 2)]
        return [len(each.started) for each in outcomes]

    assert await started() == [1, 1, 0, 1]
    await site.definitions.set_enabled("test", False)
    assert await started() == [0, 0, 0, 0]
    await site.definitions.set_enabled("test", True)
    by = [run.triggered_by for run in (await site.runs.list()).items]
    assert by == ["ann", "signal begin", "message begin"]
    assert await started() == [1, 1, 0, 1]


async def test_each_buyer_gets_the_answer_of_the_seller_that_it_started(site):
    asking = throw(on("message"), io=mapped(inputs={"wait": "wait"}))
    answering = throw(on("message"), io=mapped(inputs={"waited": "wait"}))
    buyer = sub("start>ask>hear", type="pool", ask=asking, hear=catch(on("message")))
    parts = {"asked": start(on("message")), "t": catch(timer("${wait}")), "answer": answering}
    seller = sub("asked>t>answer", type="pool", **parts)
    await site.publish(process("", messages="ask>asked answer>hear", buyer=buyer, seller=seller))
    buyers = []
    for wait in ("PT2M", "PT1M"):
        buyers.append(await site.start("buyer", vars={"wait": wait}))
        await site.later(1)
    await site.restart(60)
    await site.restart(60)
    assert [(await site.runs.report(each)).vars["waited"] for each in buyers] == ["PT2M", "PT1M"]


@pytest.mark.parametrize("kind", ["message", "signal"])
@pytest.mark.parametrize("dies_at", ["next_unsent", "remove"])
async def test_what_a_run_sends_arrives_once_whenever_its_process_ends(
    site, monkeypatch, kind, dies_at
):
    ping, died = on(kind, name="ping"), asyncio.Event()
    counting = {"b": boundary("user", ping, interrupting=False), "count": code("n = 1")}
    await site.publish(process("start>user b>count", id="counter", **counting))
    await site.publish(process("begin>user", id="starter", begin=start(ping)))
    await site.publish(process("start>send", send=throw(ping)))
    for _ in range(2):
        await site.start("counter")
        await site.later(1)

    async def die(*_arguments):
        died.set()
        raise StorageError("gone")

    with monkeypatch.context() as patch:
        patch.setattr(MessageStore, dies_at, die)
        await site.runs.start("test")
        await died.wait()
    await site.restart()
    counts = [report.completed.count("count") for report in await site.reports("counter")]
    started = len(await site.reports("starter"))
    assert (counts, started) == (([1, 0], 0) if kind == "message" else ([1, 1], 1))
    assert await site.service.stores.runs().messages.abandoned(published=True) == {}


async def test_runs_that_start_one_another_without_end_are_stopped(site, monkeypatch, caplog):
    monkeypatch.setattr(router, "MAX_STARTS", 5)
    await site.publish(process("begin>send", begin=start(message("m")), send=throw(message("m"))))
    await site.messages.send("m")
    assert len(await site.reports()) == 5
    assert "a message was dropped" in caplog.messages


async def test_runs_by_hand_and_published_runs_do_not_hear_each_other(site):
    waiting, sending = process("start>w", w=catch(message("m"))), throw(message("m"))
    workspace = site.service.workspace
    await site.publish(waiting)
    published = await site.start()
    await workspace.start(process("start>send", id="trial", send=sending))
    await workspace.settle()
    assert (await site.runs.info(published)).status == "waiting"
    by_hand = await workspace.start(waiting)
    await by_hand.rest()
    assert [(await site.messages.send("m")).reached for _ in range(2)] == [1, 0]
    assert by_hand.status == "waiting"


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
