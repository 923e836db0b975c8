import asyncio
import hmac
import json

import pytest

from studio.service.webhooks import Call
from tests.support.flows import flow, node, script
from tests.support.processes import process, start, timer

HOUR = 3600


def hourly(**params):
    return flow(node("s", "schedule", cron="0 * * * *", **params), script("a"))


async def times(site):
    return [report.value["scheduled_at"][11:16] for report in await site.reports()]


@pytest.mark.parametrize(
    ("missed", "fired"), [("run once", ["01:00", "02:00", "06:00"]), ("skip", ["01:00", "06:00"])]
)
async def test_the_times_that_were_missed_make_one_run_or_none(site, missed, fired):
    await site.publish(hourly(missed=missed))
    await site.later(HOUR)
    await site.restart(4.5 * HOUR)
    await site.later(0.5 * HOUR)
    assert await times(site) == fired
    (trigger,) = await site.definitions.triggers("test")
    assert [time - site.clock.now() for time in trigger.next_times] == [HOUR, 2 * HOUR, 3 * HOUR]


async def test_a_schedule_fires_once_however_many_processes_look(site):
    await site.publish(hourly())
    services = [site.service, await site.open(), await site.open()]
    site.clock.jump(site.clock.now() + HOUR)
    await asyncio.gather(*(service.run_due_once() for service in services))
    assert await times(site) == ["01:00"]


async def test_the_times_while_it_was_disabled_are_not_made_up(site):
    await site.publish(hourly())
    await site.definitions.set_enabled("test", False)
    await site.later(2.5 * HOUR)
    await site.definitions.set_enabled("test", True)
    await site.later(0)
    await site.later(0.5 * HOUR)
    assert await times(site) == ["03:00"]


async def test_a_time_that_is_only_a_little_late_is_not_missed(site):
    await site.publish(process("begin>end", begin=start(timer("R3/PT1S"))))
    for seconds in (10, 0, 0, 0):
        await site.later(seconds)
    assert len(await site.reports()) == 3


async def hooked(site, *nodes, **params):
    await site.publish(flow(node("hook", "webhook", **params), *nodes))
    hook = await site.definitions.store.hook("test", "hook")

    async def call(body=b"", headers=None, query=None, method="POST", test=False):
        headers = {"X-Webhook-Secret": hook.secret} if headers is None else headers
        return await site.service.webhooks.call(
            hook.id, Call(method, headers, query or {}, body), test
        )

    return hook, call


async def test_a_webhook_takes_its_secret_in_four_ways_and_never_records_it(site):
    hook, call = await hooked(site, reply="with the result")
    signature = "sha256=" + hmac.new(hook.secret.encode(), b"hi", "sha256").hexdigest()
    ways = [
        ({"X-Webhook-Secret": hook.secret}, {}),
        ({"Authorization": f"Bearer {hook.secret}"}, {}),
        ({"X-Hub-Signature-256": signature}, {}),
        ({}, {"secret": hook.secret}),
    ]
    for headers, query in ways:
        reply = await call(b"hi", {**headers, "Cookie": "c", "X-Id": "1"}, {**query, "page": "2"})
        heard = {"method": "POST", "headers": {"x-id": "1"}, "query": {"page": "2"}, "body": "hi"}
        assert (reply.status, reply.body) == (200, heard)
    for wrong in ({}, {"X-Webhook-Secret": "é"}, {"X-Hub-Signature-256": signature}):
        assert (await call(b"other", wrong)).status == 401
    assert (await site.runs.list()).total == len(ways)


async def test_a_webhook_keeps_its_address_until_it_is_off_or_its_secret_is_replaced(site):
    hook, call = await hooked(site)
    assert (await hooked(site))[0] == hook
    assert [(await call(method=method)).status for method in ("POST", "GET")] == [202, 405]
    await site.definitions.set_enabled("test", False)
    assert (await call()).status == 404
    assert (await site.definitions.store.hook("test", "hook", new_secret=True)).id == hook.id
    assert (await call()).status == 401


async def test_a_reply_is_the_result_or_a_failure_without_its_message_or_the_runs_id(site):
    wait = node("w", "wait", seconds="{{ input.body.wait }}")
    nodes = (wait, script("a", "output = 6 / input.body.n"))
    hook, call = await hooked(site, *nodes, reply="with the result")

    async def send(body, **more):
        headers = {"X-Webhook-Secret": hook.secret, "Content-Type": "application/json", **more}
        return await call(body if isinstance(body, bytes) else json.dumps(body).encode(), headers)

    assert (await send({"wait": 0, "n": 3}, **{"Idempotency-Key": "k"})).body == 2
    assert (await send({"wait": 0, "n": 1}, **{"Idempotency-Key": "k"})).body == 2
    failed = await send({"wait": 0, "n": 0})
    assert (failed.status, failed.body["error"]) == (500, "the run is failed")
    assert [(await send(bad)).status for bad in (b"{", b"[" * 10**5, b'"\xff"')] == [400] * 3
    await hooked(site, *nodes, reply="with the result", patience=0.05)
    slow = await send({"wait": 60, "n": 1})
    await site.service.settle()
    assert (slow.status, (await site.runs.info(slow.body["run_id"])).status) == (202, "waiting")


async def test_a_test_call_goes_to_whoever_listens_and_starts_nothing(site):
    hook, call = await hooked(site)
    assert (await call(test=True)).status == 404
    listening = asyncio.create_task(site.service.webhooks.listen(hook))
    await asyncio.sleep(0)
    assert (await call(b"hi", test=True)).status == 202
    assert ((await listening)["body"], (await site.runs.list()).total) == ("hi", 0)
