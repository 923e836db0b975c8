"""`studio serve` is killed at seeded random moments while a client keeps it busy.

The long form: `STUDIO_CRASHES=100 uv run pytest tests/studio/cli/test_crashes.py --timeout 0 -s`.
"""

import asyncio
import os
import random
import sqlite3
import threading
from collections import Counter
from contextlib import closing, suppress

import httpx2

from executors.engine import events as ev
from studio import Workspace
from studio.service.core import Service
from studio.store.keys import KeyStore
from tests.studio.cli.unattended import address_of, marks, running, with_marking_node
from tests.support import processes as bpmn
from tests.support.flows import flow, node, script
from tests.support.waiting import until

KILLS = int(os.environ.get("STUDIO_CRASHES", "3"))
MOST_UNDER_WAY = 12

SUMS = flow(
    node("first", "mark"),
    script("spread", "output = [input * n for n in range(4)]"),
    node("each", "for_each"),
    node("inner", "mark", "each"),
    script("sum", "output = sum(input)"),
    node("nap", "wait", seconds="{{ 2.1 if input % 5 == 0 else 0.05 }}"),
    node("last", "mark"),
    id="sums",
)
SHOP = bpmn.process(
    "",
    id="shop",
    messages="ask>asked answer>hear",
    buyer=bpmn.sub(
        "start>ask>hear>paid>user>total",
        type="pool",
        ask=bpmn.throw(bpmn.on("message"), io=bpmn.mapped(inputs={"n": "n"})),
        hear=bpmn.catch(bpmn.on("message")),
        paid=bpmn.catch(bpmn.message("paid", "n")),
        total=bpmn.code("total = price + amount + tip"),
    ),
    seller=bpmn.sub(
        "asked>brew>answer",
        type="pool",
        asked=bpmn.start(bpmn.on("message")),
        brew=bpmn.catch(bpmn.timer("PT0.05S")),
        answer=bpmn.throw(bpmn.on("message"), io=bpmn.mapped(inputs={"price": "n * 100"})),
    ),
)
TICKS = flow(node("tick", "schedule", cron="* * * * * *"), id="ticks")


class Client:
    """It repeats a request only if it got no answer, so a lost acknowledgement strands a run."""

    def __init__(self):
        self.count, self.started, self.unpaid, self.answered = 0, {}, set(), set()
        self.in_doubt = False

    def work(self, api, more):
        """One round. False once nothing is left to do."""

        def post(path, body, **headers):
            return api.post(path, json=body, headers=headers).raise_for_status().json()

        def get(path):
            return api.get(path).raise_for_status().json()

        ended = sum(get(f"/runs?status={end}&limit=1")["total"] for end in ("completed", "failed"))
        unfinished = get("/runs?limit=1")["total"] - ended
        n = self.count
        if self.in_doubt or (more and unfinished < MOST_UNDER_WAY):
            self.in_doubt = True
            for name, given in (("sums", {"input": n}), ("buyer", {"vars": {"n": n}})):
                if (name, n) not in self.started:
                    answer = post(
                        "/runs", {"workflow": name, **given}, **{"idempotency-key": str(n)}
                    )
                    self.started[name, n] = answer["run_id"]
            self.unpaid.add(n)
            self.count, self.in_doubt = n + 1, False
        return self._answer(post, get) or bool(unfinished)

    def _answer(self, post, get):
        for n in sorted(self.unpaid):
            paid = "paid" in get(f"/runs/{self.started['buyer', n]}")["completed"]
            message = {"name": "paid", "key": n, "vars": {"amount": 10}}
            if paid or post("/messages", message)["delivered"]:
                self.unpaid.remove(n)
        for task in get("/tasks")["items"]:
            assert task["id"] not in self.answered
            post(f"/tasks/{task['id']}/force", {"vars": {"tip": 1}})
            self.answered.add(task["id"])
        return bool(self.unpaid)


def with_service(folder, use):
    async def go():
        async with Workspace(folder, trust=True) as space, await Service.open(space) as service:
            return await use(service)

    return asyncio.run(go())


async def prepare(service):
    for graph in (SUMS, SHOP, TICKS):
        await service.tenant().definitions.publish([graph])
    return await KeyStore(service.database).create("client", "default", "manage")


def test_every_run_ends_rightly_however_often_the_server_is_killed(tmp_path):
    with_marking_node(tmp_path)
    headers = {"authorization": f"Bearer {with_service(tmp_path, prepare)}"}
    chance, client, finished_effects, seen = random.Random(7), Client(), set(), 0
    unfinished = Counter()

    async def note_finished_effects(service):
        runs = service.tenant().runs
        for status in ("running", "waiting"):
            for info in (await runs.list(status=status, limit=500)).items:
                unfinished[status] += 1
                events = (await runs.trace(info.id)).events
                finished_effects.update(f"{info.id}:{e.id}" for e in events if type(e) is ev.Ended)

    for kill in range(KILLS + 1):
        with running(tmp_path, "serve", "--port", "0") as server:
            address = address_of(server) + "/api"
            with httpx2.Client(base_url=address, headers=headers, timeout=60) as api:
                if kill == KILLS:
                    until(lambda: api.get("/runs?flow_id=ticks").json()["total"])
                    api.post("/definitions/ticks/disable").raise_for_status()
                    until(lambda: not client.work(api, more=False))
                else:
                    threading.Timer(chance.uniform(0, 1.5), server.kill).start()
                    with suppress(httpx2.TransportError):
                        while True:
                            client.work(api, more=True)
        every = marks(tmp_path)
        assert finished_effects.isdisjoint(mark.key for mark in every[seen:])
        seen = len(every)
        with_service(tmp_path, note_finished_effects)

    async def outcomes(service):
        runs = service.tenant().runs
        return {i.id: (i, await runs.report(i.id)) for i in (await runs.list(limit=10**6)).items}

    found = with_service(tmp_path, outcomes)
    assert {info.status for info, _ in found.values()} == {"completed"}
    for n in range(client.count):
        sums, buyer = (found[client.started[name, n]][1] for name in ("sums", "buyer"))
        assert (sums.value, len(sums.completed)) == ((n + 1) * 6 + 5, 10)
        assert buyer.vars["total"] == n * 100 + 11
    flows = Counter(info.flow_id for info, _ in found.values())
    assert (flows["sums"], flows["shop"]) == (client.count, 2 * client.count)
    ticks = [report.value["scheduled_at"] for i, report in found.values() if i.flow_id == "ticks"]
    assert len(set(ticks)) == len(ticks) > 0
    with closing(sqlite3.connect(tmp_path / ".studio" / "studio.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    repeated = len(every) - len({mark.key for mark in every})
    print(
        f"{KILLS} kills, {len(found)} runs, cut off {dict(unfinished)}, {repeated} effects repeated"
    )
