"""BPMN's rules for messages, signals and timers, on manual and on published runs."""

import asyncio
from contextlib import suppress

import pytest

from executors.graph.problems import FlowError
from memory.errors import UserError
from pinned_data.storage import StorageError
from studio.runtime.messaging import router
from studio.store.messages import MessageStore
from tests.support.processes import (
    boundary,
    catch,
    code,
    element,
    end,
    mapped,
    message,
    on,
    pool,
    process,
    shop,
    start,
    throw,
    timer,
)
from tests.support.runners import Manual, Published

MINUTE, HOUR = 60, 3600
GO, ORDER = on("signal", name="go"), message("order")


@pytest.fixture(params=[Manual, Published], ids=["manual", "published"])
async def runner(request, tmp_path, database_url):
    runner = request.param(tmp_path, database_url)
    await runner.open()
    yield runner
    await runner.close()


@pytest.fixture(params=["in one process", "across a restart"])
def maybe_restart(request, runner):
    async def restart():
        if request.param == "across a restart":
            await runner.restart()

    return restart


# Who gets a message


async def test_a_message_goes_to_the_oldest_subscription_not_the_oldest_run(runner, maybe_restart):
    await runner.enable(process("start>t>w", t=catch(timer("${pause}")), w=catch(message("m"))))
    for pause in ("PT2M", "PT1M"):
        await runner.start(vars={"pause": pause})
    await runner.later(5 * MINUTE)
    await maybe_restart()
    assert (await runner.send("m")).reached == 1
    assert await runner.statuses() == ["waiting", "completed"]


async def test_a_message_needs_the_key_of_its_subscription(runner, maybe_restart):
    await runner.enable(process("start>w", w=catch(message("paid", "order"))))
    for order in (7, 8, 8, "\0" * 10_000):
        await runner.start(vars={"order": order})
        await runner.later(1)
    await maybe_restart()
    assert (await runner.send("paid", "8", {"amount": 5})).reached == 1
    assert not (await runner.send("paid", 9)).delivered
    assert (await runner.send("paid", "\0" * 10_000)).reached == 1
    assert await runner.statuses() == ["waiting", "completed", "waiting", "completed"]
    assert (await runner.reports())[1].vars == {"order": 8, "amount": 5}


async def test_a_message_with_no_key_is_matched_by_the_key_in_its_payload(runner):
    await runner.enable(process("start>w", w=catch(message("paid", "order", payload_key="ref"))))
    for order in (7, 8):
        await runner.start(vars={"order": order})
    await runner.send("paid", None, {"ref": 8})
    assert await runner.statuses() == ["waiting", "completed"]


async def test_messages_that_come_at_once_each_find_a_run_of_their_own(runner):
    await runner.enable(process("start>w", w=catch(message("m"))))
    for _ in range(20):
        await runner.start()
    deliveries = await asyncio.gather(*(runner.send("m") for _ in range(22)))
    assert sum(each.reached for each in deliveries) == 20


async def test_tenants_do_not_hear_one_another(runner):
    await runner.enable(process("start>w on>end", w=catch(message("m")), on=start(message("m"))))
    await runner.start()
    assert not (await runner.send("m", tenant="other")).delivered
    assert (await runner.send("m")).reached == 1


async def test_a_message_is_not_kept_for_a_later_subscription(runner):
    await runner.enable(process("start>w", w=catch(message("m"))))
    assert not (await runner.send("m")).delivered
    await runner.start()
    assert await runner.statuses() == ["waiting"]


async def test_a_paused_run_takes_a_message_and_stays_paused(runner):
    await runner.enable(process("start>w>a", w=catch(message("m")), a=code("n = n + 1")))
    run_id = await runner.start()
    await runner.runs.pause(run_id)
    assert (await runner.send("m", None, {"n": 1})).reached == 1
    assert await runner.statuses() == ["paused"]
    await runner.runs.resume(run_id)
    assert [report.vars for report in await runner.reports()] == [{"n": 2}]


async def test_a_stored_run_still_hears_and_compensates(runner):
    flow = process(
        "start>and>a>and2>undo and>w>and2",
        a={**code("ref = 1"), "handler": code("undone = ref")},
        w=catch(message("m", "key")),
        undo=throw(on("compensation")),
    )
    await runner.enable(flow)
    await runner.start(vars={"key": 7})
    await runner.restart()
    await runner.send("m", 7, {"ref": 2})
    assert [report.vars for report in await runner.reports()] == [{"key": 7, "ref": 2, "undone": 1}]


# Signals


async def test_a_thrown_signal_reaches_every_other_run_and_every_signal_start(
    runner, maybe_restart
):
    await runner.enable(process("on>user", id="starter", on=start(GO, message("m"))))
    await runner.enable(process("start>w", id="waiter", w=catch(GO)))
    await runner.enable(process("start>t>w", t=throw(GO), w=catch(GO)))
    for _ in range(2):
        await runner.start("waiter")
    await maybe_restart()
    thrower = await runner.start()
    assert await runner.statuses("waiter") == ["completed", "completed"]
    assert await runner.statuses("test") == ["waiting"]
    (started,) = await runner.infos("starter")
    assert (started.parent_id, started.triggered_by) == (thrower, f"run {thrower}")


async def test_a_signal_reaches_every_subscription_of_a_run(runner):
    await runner.enable(process("start>and>a and>b", a=catch(GO), b=catch(GO)))
    await runner.start()
    assert (await runner.signal("go", {"n": 1})).reached == 2
    assert await runner.statuses() == ["completed"]


# Start events


async def test_a_message_starts_a_run_only_if_no_subscription_takes_it(runner):
    await runner.enable(process("on>w", on=start(message("m")), w=catch(message("m"))))
    first, second = [await runner.send("m", None, {"n": n}) for n in (1, 2)]
    assert (first.reached, len(first.started), second.reached, second.started) == (0, 1, 1, [])
    assert [report.vars for report in await runner.reports()] == [{"n": 2}]


async def test_a_process_starts_once_however_many_of_its_start_events_match(runner):
    pools = {"one": pool("a>end b>end", a=start(GO), b=start(GO)), "two": pool("c>d", c=start(GO))}
    await runner.enable(process("", **pools))
    await runner.signal("go")
    assert [report.completed for report in await runner.reports()] == [["a", "end"], ["c", "d"]]


async def test_start_events_create_runs_only_while_their_workflow_is_on(runner):
    flow = process("begin>end", begin=start(message("m"), GO, on("conditional", condition="n > 1")))

    async def started():
        deliveries = [await runner.send("m", None, {"n": 0}), await runner.signal("go")]
        deliveries += [await runner.conditions({"n": n}) for n in (1, 2)]
        return [len(each.started) for each in deliveries]

    await runner.enable(flow)
    assert await started() == [1, 1, 0, 1]
    await runner.disable("test")
    assert await started() == [0, 0, 0, 0]
    assert [(info.triggered_by, info.parent_id) for info in await runner.infos()] == [
        (f"{kind} begin", None) for kind in ("message", "signal", "conditional")
    ]


async def test_conditions_are_tested_on_request_for_all_processes_or_a_named_one(runner):
    for id, condition in {"hot": "t > 30", "cold": "t < 5", "bad": "t / 0"}.items():
        starting = pool("on>end", on=start(on("conditional", condition=condition)))
        await runner.enable(process("", id=id, **{f"{id}_pool": starting}))
    assert await runner.infos() == []
    delivery = await runner.conditions({"t": 35})
    assert [report.vars for report in await runner.reports("hot")] == [{"t": 35}]
    assert (len(delivery.started), [error.node for error in delivery.errors]) == (1, ["on"])
    by_name = [await runner.conditions({"t": 35}, name) for name in ("cold", "hot", "hot_pool")]
    assert [len(each.started) for each in by_name] == [0, 1, 1]


@pytest.mark.parametrize("trigger", [GO, message("go")], ids=["signal", "message"])
async def test_a_called_workflow_starts_on_events_only_if_it_is_on_itself(runner, trigger):
    called = process("start>end on>heard", id="called", on=start(trigger))
    caller = process("start>c>t", c=element("call_activity", process="called"), t=end(trigger))
    await runner.enable(caller, called)
    await runner.start()
    assert not (await runner.signal("go")).delivered and not (await runner.send("go")).delivered
    assert [info.flow_id for info in await runner.infos()] == ["test"]
    await runner.enable(called)
    await runner.start()
    assert [report.completed for report in await runner.reports("called")] == [["on", "heard"]]


async def test_runs_that_start_one_another_without_end_are_stopped_for_good(
    runner, monkeypatch, caplog
):
    monkeypatch.setattr(router, "MAX_STARTS", 5)
    await runner.enable(process("start>e on>e", on=start(GO), e=end(GO)))
    said = []
    try:
        await runner.start()
    except UserError as error:
        said.append(str(error))
    said += [record.error for record in caplog.records if record.message == "a signal was dropped"]
    assert ["started 5 runs in a row, the last at 'on'" in each for each in said] == [True]
    await runner.restart()
    assert await runner.statuses() == ["completed"] * 6


async def test_a_loop_may_start_more_runs_than_one_message_may_lead_to(runner, monkeypatch):
    monkeypatch.setattr(router, "MAX_STARTS", 3)
    pools = {
        "first": pool("start>ask", ask=element("send_task", {"cardinality": "5"}, message=ORDER)),
        "second": pool("on>e", on=start(ORDER), e=end(GO)),
        "third": pool("heard>end", heard=start(GO)),
    }
    await runner.enable(process("", **pools))
    await runner.start()
    assert await runner.statuses() == ["completed"] * 11


# Message flows


async def test_each_buyer_gets_the_answer_of_the_seller_that_it_started(runner, maybe_restart):
    await runner.enable(shop())
    buyers = []
    for wait in ("PT9M", "PT1M"):
        buyers.append(await runner.start(vars={"wait": wait}))
        await runner.later(1)
    for _ in range(2):
        await maybe_restart()
        await runner.later(5 * MINUTE)
    assert [(await runner.runs.report(each)).vars["took"] for each in buyers] == ["PT9M", "PT1M"]


@pytest.mark.parametrize("paused", [False, True], ids=["waiting", "paused"])
async def test_a_task_answered_in_a_new_process_sends_on_to_its_partner(runner, paused):
    await runner.enable(shop(work=element("user_task")))
    buyer = await runner.start(vars={"wait": "long"})
    _, seller = await runner.infos()
    if paused:
        await runner.runs.pause(buyer)
    await runner.close()
    await runner.open()
    await runner.complete(seller.id)
    if paused:
        assert await runner.statuses() == ["paused", "completed"]
        await runner.runs.resume(buyer)
    assert await runner.statuses() == ["completed", "completed"]


async def test_a_message_flow_starts_its_pool_in_the_graph_that_its_sender_has(runner):
    def version(number):
        buyer = pool("start>user>ask", ask=throw(on("message")))
        seller = pool("asked>a", asked=start(), a=code(f"version = {number}"))
        return process("", messages="ask>asked", buyer=buyer, seller=seller)

    await runner.enable(version(1))
    buyer = await runner.start()
    await runner.enable(version(2))
    await runner.complete(buyer)
    assert [report.vars for report in await runner.reports()] == [{}, {"version": 1}]


async def test_a_message_flow_in_a_called_workflow_starts_its_pool(runner, maybe_restart):
    call = element("call_activity", process="buyer", io=mapped(inputs={"wait": "'PT1M'"}))
    await runner.enable(process("start>c", c=call), shop("called"))
    await runner.start()
    await maybe_restart()
    await runner.later(MINUTE)
    found = [(info.flow_id, info.status) for info in await runner.infos()]
    assert found == [("test", "completed")] * 2


# Delivery across a crash


@pytest.mark.parametrize("kind", ["message", "signal"])
@pytest.mark.parametrize(
    ("owner", "method"),
    [(router.MessageRouter, "forward"), (MessageStore, "remove")],
    ids=["before delivery", "after delivery"],
)
async def test_what_a_run_sends_arrives_once_whenever_its_process_ends(
    runner, monkeypatch, kind, owner, method
):
    ping, died = on(kind, name="ping"), asyncio.Event()
    counting = {"b": boundary("user", ping, interrupting=False), "count": code("n = 1")}
    await runner.enable(process("start>user b>count", id="counter", **counting))
    await runner.enable(process("begin>user", id="starter", begin=start(ping)))
    await runner.enable(process("start>send", send=throw(ping)))
    for _ in range(2):
        await runner.start("counter")
        await runner.later(1)

    async def die(*_arguments):
        died.set()
        raise StorageError("gone")

    with monkeypatch.context() as patch:
        patch.setattr(owner, method, die)
        starting = asyncio.create_task(runner.start())
        await died.wait()
        starting.cancel()
        with suppress(asyncio.CancelledError, StorageError):
            await starting
    await runner.restart()
    counts = [report.completed.count("count") for report in await runner.reports("counter")]
    started = len(await runner.infos("starter"))
    assert (counts, started) == (([1, 0], 0) if kind == "message" else ([1, 1], 1))
    await runner.restart()
    assert await runner.service.stores.runs().messages.abandoned(published=True) == {}
    assert await runner.service.stores.runs().due_for_resume(0) == []


# Timers


async def test_a_timer_fires_at_its_time_and_not_before(runner, maybe_restart):
    await runner.enable(process("start>t>end", t=catch(timer("PT1H"))))
    await runner.start()
    await runner.later(HOUR - MINUTE)
    await maybe_restart()
    assert await runner.statuses() == ["waiting"]
    await runner.later(MINUTE)
    assert await runner.statuses() == ["completed"]


async def test_a_boundary_cycle_fires_as_often_as_it_says(runner, maybe_restart):
    remind = boundary("user", timer("R3/PT1H"), interrupting=False)
    await runner.enable(process("start>user b>remind", b=remind))
    await runner.start()
    counts = []
    for hours in (1.5, 9):
        await runner.later(hours * HOUR)
        await maybe_restart()
        counts += [report.completed.count("remind") for report in await runner.reports()]
    assert counts == [1, 3]


async def test_a_deadline_that_has_passed_beats_a_late_message(runner):
    waits = {"w": catch(message("m")), "t": catch(timer("PT1H"))}
    await runner.enable(process("start>race>w race>t", **waits))
    await runner.start()
    runner.clock.jump(runner.clock.now() + 2 * HOUR)
    assert not (await runner.send("m")).delivered
    assert [report.completed[-1] for report in await runner.reports()] == ["t"]


async def test_timers_that_came_due_while_nothing_ran_fire_after_the_restart(runner):
    await runner.enable(shop())
    await runner.start(vars={"wait": "PT1H"})
    await runner.restart(2 * HOUR)
    assert await runner.statuses() == ["completed", "completed"]


async def test_the_timers_of_a_paused_run_wait_until_it_is_resumed(runner):
    await runner.enable(process("start>t>end", t=catch(timer("PT1H"))))
    run_id = await runner.start()
    await runner.runs.pause(run_id)
    await runner.later(2 * HOUR)
    assert await runner.statuses() == ["paused"]
    await runner.runs.resume(run_id)
    assert await runner.statuses() == ["completed"]


@pytest.mark.parametrize(
    ("time", "counts"),
    [
        ("PT1H", [0, 1, 1, 1]),
        ("R2/PT1H", [0, 1, 2, 2]),
        ("2020-01-01T00:00:00Z", [1, 1, 1, 1]),
        ("0 0 0/2 * * ?", [0, 0, 1, 1]),
    ],
)
async def test_a_timer_start_counts_from_when_it_is_switched_on(runner, time, counts):
    await runner.enable(process("begin>end", begin=start(timer(time))))
    found = []
    for seconds in (0, HOUR, HOUR, HOUR):
        await runner.later(seconds)
        found.append(len(await runner.infos()))
    assert found == counts
    assert {info.triggered_by for info in await runner.infos()} == {"timer begin"}


async def test_a_timer_start_stops_when_it_is_switched_off(runner):
    await runner.enable(process("begin>end", begin=start(timer("R/PT1H"))))
    await runner.later(2.5 * HOUR)
    await runner.disable("test")
    await runner.later(9 * HOUR)
    assert len(await runner.infos()) == 2


@pytest.mark.parametrize("time", ["", "soon", "R/PT0S"])
async def test_a_timer_start_with_no_time_is_not_switched_on(runner, time):
    with pytest.raises(FlowError, match=r"node 'begin'.* no time"):
        await runner.enable(process("begin>end", begin=start(timer(time))))
    await runner.later(HOUR)
    assert await runner.infos() == []
