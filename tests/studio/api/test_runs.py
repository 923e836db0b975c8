import asyncio
import json
import logging

import pytest

from executors.nodes import builtin_types
from pinned_data.storage import StorageError
from studio.api import access
from studio.api.app import create_app
from studio.bridges.mwl import export_mwl
from studio.examples import examples
from studio.store.keys import KeyStore
from studio.store.runs import RunStore
from tests.studio.api.world import ALARM, ORDER, Client, claim
from tests.support.flows import flow, node, script

DOUBLE = flow(script("double", "output = input * 2"), id="double")


def told(text):
    blocks = [dict(line.split(": ", 1) for line in b.splitlines()) for b in text.split("\n\n") if b]
    return [(b["event"], json.loads(b["data"]).get("node"), b["id"]) for b in blocks]


async def test_a_run_uses_the_version_asked_for_and_names_the_key(api):
    await api.publish(DOUBLE)
    await api.publish(flow(script("triple", "output = input * 3"), id="double"))
    newest, first = (
        await api.start("double", input=2),
        await api.start("double", input=2, version=1),
    )
    assert [run["result"]["value"] for run in (newest, first)] == [6, 4]
    assert (first["version"], first["triggered_by"], first["outputs"]) == (
        1,
        "manage",
        {"double": 4},
    )
    page = await api.ok("GET", "/api/runs?limit=1&offset=1")
    assert (page["total"], page["items"][0]["run_id"]) == (2, newest["run_id"])


async def test_requests_with_one_idempotency_key_start_one_run(api):
    await api.publish(DOUBLE)
    asked = {"json": {"workflow": "double", "input": 1}, "headers": {"idempotency-key": "k"}}
    answers = await asyncio.gather(*(api.post("/api/runs", **asked) for _ in range(5)))
    assert sorted(answer.status_code for answer in answers) == [200, 200, 200, 200, 201]
    assert len({answer.json()["run_id"] for answer in answers}) == 1
    assert (await api.ok("GET", "/api/runs"))["total"] == 1


async def test_a_disabled_workflow_starts_no_run(api):
    await api.publish(DOUBLE)
    assert (await api.ok("POST", "/api/definitions/double/disable"))["enabled"] is False
    assert (await api.post("/api/runs", json={"workflow": "double"})).status_code == 409
    await api.ok("POST", "/api/definitions/double/enable")
    assert (await api.start("double", input=1))["status"] == "completed"


async def test_a_broken_workflow_is_refused_with_its_problems(api):
    refused = await api.post("/api/definitions", json={"id": "x", "nodes": [node("a", "nothing")]})
    assert (refused.status_code, refused.json()["problems"][0]["node"]) == (400, "a")
    assert await api.ok("GET", "/api/definitions") == []


async def test_an_mwl_definition_is_published_only_under_a_name(api):
    example = next(each for each in examples() if each.flow.dialect == "mwl")
    quotes = export_mwl(example.flow, builtin_types())
    assert (await api.post("/api/definitions", content=quotes)).status_code == 400
    named = await api.ok("POST", "/api/definitions?file=rates.mwl.json", content=quotes)
    assert (named["flow_id"], named["dialect"]) == ("rates", "mwl")


async def test_a_failing_database_is_named_only_to_those_with_a_key(api, service, monkeypatch):
    def broken(*_query, **_parameters):
        raise StorageError("the database /srv/studio.db is damaged")

    await api.ok("GET", "/api/runs")
    monkeypatch.setattr(access, "TRUSTED_SECONDS", 1e9)
    for way in ("read", "read_inline"):
        monkeypatch.setattr(service.database, way, broken)
    answers = [
        await api.get(path) for path in ("/api/runs", "/api/health", "/api/hooks/" + "a" * 24)
    ]
    answers.append(await api.get("/api/runs", headers={"authorization": "Bearer other"}))
    monkeypatch.undo()
    assert {answer.status_code for answer in answers} == {503}
    assert ["/srv" in answer.text for answer in answers] == [True, False, False, False]


async def test_cancelling_a_run_withdraws_its_task(api):
    await api.publish(claim())
    run = await api.start("claim")
    task = await api.task(run, "ask")
    await api.ok("POST", f"/api/runs/{run['run_id']}/cancel")
    assert (await api.rest(run))["status"] == "cancelled"
    late = await api.post(f"/api/executions/{task['resume_token']}/resume", json={"approved": True})
    assert late.status_code == 410


async def test_the_stream_follows_a_run_to_its_end_and_can_be_taken_up_again(api):
    await api.publish(claim())
    run = await api.start("claim")
    path = f"/api/runs/{run['run_id']}/events"
    so_far = told((await api.get(path, params={"follow": False})).text)
    assert so_far[-1][:2] == ("waiting", "ask")
    assert ("log", "count") in [each[:2] for each in so_far]
    rest = asyncio.create_task(api.get(path, headers={"last-event-id": so_far[-1][2]}))
    task = await api.task(run, "ask")
    await api.ok("POST", f"/api/tasks/{task['id']}/force", json={"vars": {"approved": False}})
    assert [each[:2] for each in told((await rest).text)] == [
        ("completed", "ask"),
        ("started", "no"),
        ("completed", "no"),
        ("end", None),
    ]


async def test_a_message_reaches_only_the_run_with_its_key_and_a_signal_all(api):
    await api.publish(ORDER)
    one, two = [await api.start("order", vars={"orderId": n}) for n in (1, 2)]
    for key, delivered in ((3, False), ("2", True)):
        message = {"name": "paid", "key": key, "vars": {"amount": 5}}
        assert (await api.ok("POST", "/api/messages", json=message))["delivered"] is delivered
    assert (await api.ok("POST", "/api/signals", json={"name": "go"}))["reached"] == 2
    assert set((await api.rest(one))["waiting"]) == {"pay", "ship", "pack"}
    assert set((await api.rest(two))["waiting"]) == {"ship", "pack"}


async def test_conditions_start_the_processes_for_which_they_hold(api):
    await api.publish(ALARM)
    answers = [
        await api.ok("POST", "/api/conditions", json={"vars": {"degrees": n}}) for n in (9, 40)
    ]
    assert [len(answer["started"]) for answer in answers] == [0, 1]


async def test_an_old_run_shows_the_pinned_data_that_it_saved(api):
    await api.publish(claim())
    old, _ = await api.start("claim", input="first"), await api.start("claim", input="second")
    nodes = f"/api/executions/{old['run_id']}/nodes"
    assert (await api.ok("GET", f"{nodes}/keep/inspector"))["pin"] == "first"
    count = await api.ok("GET", f"{nodes}/count/inspector")
    assert (count["input"], count["output"], count["logs"]) == ("first", "first", ["counting"])
    assert (await api.get(f"{nodes}/yes/inspector")).status_code == 404
    pin = "/api/processes/claim/nodes/keep/pinned-data"
    assert (await api.ok("GET", pin))["value"] == "second"
    await api.ok("DELETE", pin)
    assert await api.ok("GET", f"/api/processes/{old['process_id']}/pinned-data") == []


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ("[" * 101 + "]" * 101, "levels"),
        ("[" * 100_000, "cannot be read"),
        ("NaN", "cannot be read"),
        (r'"\ud800"', "cannot be read"),
        ('1, "inptu": 1', "inptu"),
    ],
    ids=["deep", "bottomless", "nan", "surrogate", "mistyped"],
)
async def test_a_bad_body_is_refused_with_the_reason(api, value, said):
    answer = await api.post("/api/runs", content=f'{{"workflow": "x", "input": {value}}}')
    assert answer.status_code == 400
    assert said in answer.json()["error"]


@pytest.mark.parametrize("path", ["/api/runs", "/api/definitions", "/api/hooks/any"])
async def test_a_large_body_is_refused_whether_or_not_it_states_its_length(
    service, monkeypatch, path
):
    async def endless():
        while True:
            yield b" " * 4096

    monkeypatch.setenv("STUDIO_MAX_REQUEST_MB", "0.01")
    api = await Client.of(create_app(service), service)
    for content in (b" " * 20_000, endless()):
        assert (await api.post(path, content=content)).status_code == 413


async def test_the_log_has_neither_keys_nor_resume_tokens(api, caplog):
    await api.publish(claim())
    token = (await api.task(await api.start("claim"), "ask"))["resume_token"]
    with caplog.at_level(logging.INFO, "studio"):
        await api.ok("POST", f"/api/executions/{token}/resume", json={"approved": True})
    logged = str([vars(record) for record in caplog.records if record.name.startswith("studio")])
    assert "/api/executions/{token}/resume" in logged
    assert token not in logged and "nsk_" not in logged


@pytest.mark.parametrize("cause", ["revocation", "shutdown"])
async def test_an_open_event_stream_ends_with_its_key_or_server(api, service, monkeypatch, cause):
    monkeypatch.setattr(access, "TRUSTED_SECONDS", 0)
    await api.publish(claim())
    run, began, since = await api.start("claim"), asyncio.Event(), RunStore.since
    monkeypatch.setattr(RunStore, "since", lambda *given: began.set() or since(*given))
    stream = asyncio.create_task(api.get(f"/api/runs/{run['run_id']}/events"))
    await began.wait()
    if cause == "revocation":
        await KeyStore(service.database).revoke("manage", "acme")
    else:
        service.end_waits(0)
    events = [event for event, *_ in told((await stream).text)]
    assert "waiting" in events
    assert "end" not in events


async def test_a_published_runs_warnings_are_in_its_report_and_its_events(api):
    code = "import warnings\nwarnings.warn('guessed')"
    await api.publish(flow(node("py", "python", code=code), id="inner"))
    await api.publish(flow(node("call", "subflow", flow="inner"), id="outer"))
    started = await api.ok("POST", "/api/runs?wait=60", json={"workflow": "outer"})
    message = "'py' in the called workflow 'inner': guessed"
    stored = await api.ok("GET", f"/api/runs/{started['run_id']}")
    assert (
        started["report"]["warnings"]
        == stored["warnings"]
        == [{"node": "call", "message": message}]
    )
    events = await api.get(f"/api/runs/{started['run_id']}/events?follow=false")
    assert f"warning: {message}" in events.text
