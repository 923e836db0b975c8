"""Pins apply to every run of their workflow that a manual run leads to."""

import json

import pytest

from studio import Pin, Workspace, tasks
from tests.support import processes as p
from tests.support.server import reply, serving


@pytest.fixture
def server():
    with serving(lambda _: reply(7)) as running:
        yield running


def post(server):
    return p.element("http_request", url=server.url, method="POST")


def test_a_pool_that_a_message_flow_starts_uses_the_pins(studio, server):
    graph = p.shop(work=post(server))
    studio("pin", "set", graph, "work", "--value", "1")
    done = studio("run", graph, "--pins", "--vars", '{"wait": 1}', "--json")
    assert (done.code, server.requests) == (0, [])
    again = studio("run", graph, "--from", "ask", "--reuse", done.json["run_id"])
    assert (again.code, server.requests) == (0, [])
    assert (studio("run", graph, "--vars", '{"wait": 1}').code, len(server.requests)) == (0, 1)


def test_a_run_that_an_event_starts_uses_the_pins(studio, server, tmp_path):
    graph = p.process("start>work", start=p.start(p.message("order")), work=post(server))
    studio("pin", "set", graph, "work", "--value", "1")
    (tmp_path / "events.json").write_text(json.dumps([p.send("order")]))
    done = studio("run", graph, "--pins", "--events", "events.json")
    assert (done.code, done.json, server.requests) == (0, 1, [])


def test_a_signal_carries_the_pins_to_its_own_workflow_and_to_no_other(studio, server):
    go = p.on("signal", name="go")
    own = p.process(
        "",
        first=p.pool("start>say", say=p.throw(go)),
        second=p.pool("heard>work", heard=p.start(go), work=post(server)),
    )
    request = p.element("http_request", url=f"{server.url}/other")
    other = p.process("heard>work", id="other", heard=p.start(go), work=request)
    studio("pin", "set", own, "work", "--value", "1")
    assert studio("run", own, other, "--pins").code == 0
    assert [each.path for each in server.requests] == ["/other"]


async def test_a_resumed_run_gives_its_pins_to_the_pool_that_it_starts(
    tmp_path, database_url, server
):
    graph = p.process(
        "",
        messages="ask>asked",
        buyer=p.pool("start>user>ask", ask=p.throw(p.on("message"))),
        seller=p.pool("asked>work", asked=p.start(), work=post(server)),
    )
    async with Workspace(tmp_path, database=database_url) as workspace:
        await (pins := await workspace.pins(graph)).set("work", Pin(1))
        run_id = (await (await workspace.start(graph, pins=pins)).rest()).run_id
    async with Workspace(tmp_path, database=database_url) as workspace:
        runs = []
        workspace.on_live.append(runs.append)
        run = await workspace.resume(run_id)
        [task] = await tasks.waiting(run)
        await tasks.complete(run, task.id, {})
        await workspace.settle()
        assert [(await each.rest()).completed[-1] for each in runs] == ["ask", "work"]
    assert server.requests == []
