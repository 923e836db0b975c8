import asyncio
import signal
from collections import Counter
from contextlib import ExitStack

import httpx2

from studio import Workspace
from studio.service.core import Service
from tests.studio.cli.unattended import address_of, marks, running, with_marking_node
from tests.support.flows import flow, node, script
from tests.support.waiting import until, until_async

RUNS = 200
STEPS = flow(
    node("a", "mark"), node("b", "mark"), node("w", "wait", seconds=2.1), node("c", "mark")
)


async def completed_ticks(tenant):
    return (await tenant.runs.list("ticks", status="completed")).total


async def test_of_two_workers_one_is_killed_and_every_run_is_finished_once(tmp_path, postgres_url):
    with_marking_node(tmp_path)
    space = Workspace(tmp_path, database=postgres_url, trust=True)
    async with space, await Service.open(space) as service:
        tenant = service.tenant()
        await tenant.definitions.publish([STEPS])
        with ExitStack() as stack:
            words = ("worker", "--database", postgres_url)
            workers = [stack.enter_context(running(tmp_path, *words)) for _ in range(2)]
            await asyncio.to_thread(until, lambda: all(worker.records() for worker in workers))
            await tenant.definitions.publish(
                [flow(node("tick", "schedule", cron="* * * * * *"), id="ticks")]
            )
            doomed = workers[0].pid

            def kill_in_mid_run():
                until(lambda: sum(mark.pid == doomed for mark in marks(tmp_path)) >= 20)
                workers[0].kill()

            starting = (tenant.runs.start("test", n) for n in range(RUNS))
            _, *started = await asyncio.gather(asyncio.to_thread(kill_in_mid_run), *starting)
            for n, each in enumerate(started):
                assert (await tenant.runs.end(each.run_id, 120)).status == "completed"
                report = await tenant.runs.report(each.run_id)
                assert (report.value, report.completed) == (n + 3, ["a", "b", "w", "c"])
            await until_async(lambda: completed_ticks(tenant))
        assert space.live == {}
        assert (await space.trace(started[0].run_id)).latest["b"].output == 2
        ticks = [await tenant.runs.trace(i.id) for i in (await tenant.runs.list("ticks")).items]

    every = marks(tmp_path)
    assert {mark.pid for mark in every} == {worker.pid for worker in workers}
    assert len(set(every)) == len(every)
    by_survivor = {mark.key for mark in every if mark.pid != doomed}
    again = [mark for mark in every if mark.pid == doomed and mark.key in by_survivor]
    assert len(every) == 3 * RUNS + len(again)
    assert max(Counter(mark.run for mark in again).values(), default=1) == 1
    times = [trace.given[0]["scheduled_at"] for trace in ticks]
    assert len(set(times)) == len(times) > 0


def test_sigterm_lets_a_running_node_finish_and_then_exits(studio, tmp_path, monkeypatch):
    monkeypatch.setenv("STUDIO_TRUST_NODES", "1")
    with_marking_node(tmp_path)
    graph = flow(node("hook", "webhook"), script("n", "output = 1"), node("m", "mark", held=True))
    (hook,) = studio("publish", graph, "--json").json["triggers"]
    with running(tmp_path, "serve", "--port", "0") as server:
        address = address_of(server)
        assert httpx2.get(f"{address}/api/health").json()["status"] == "ok"
        reply = httpx2.post(address + hook["path"], params={"secret": hook["secret"]}, timeout=60)
        until(lambda: marks(tmp_path))
        server.send_signal(signal.SIGTERM)
        until(lambda: any(each["message"] == "stopping" for each in server.records()))
        (tmp_path / "go").touch()
        assert server.wait() == 0
    run_id, records = reply.json()["run_id"], server.records()
    assert studio("runs", "show", run_id, "--json").json["result"]["value"] == 2
    assert [each["message"] for each in records if each.get("run") == run_id] == ["run completed"]
    assert hook["secret"] not in str(records)
