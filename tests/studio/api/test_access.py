"""Walks every route: without a key, with too low a role, from another tenant, and as its owner."""

import json

import pytest
from fastapi.routing import iter_route_contexts
from sqlalchemy import select
from sqlmodel import SQLModel

from studio.api import access
from studio.api.app import create_app
from studio.cli.main import main
from studio.store.keys import KEYS, ROLES, KeyStore
from tests.studio.api.world import ORDER, as_file, claim
from tests.support.flows import flow, node, script

MARK = "only-for-its-owner"
YES = {"approved": True}
NODE = "/api/processes/{process_id}/nodes/{node_id:path}/pinned-data"

# By route: the role it needs, what another tenant gets, and a request that its owner may make.
WALK = {
    "POST /api/definitions": ("manage", 201, {"content": as_file(claim())}),
    "GET /api/definitions": ("view", [], {}),
    "GET /api/definitions/{name}": ("view", 404, {}),
    "GET /api/definitions/{name}/versions": ("view", 404, {}),
    "GET /api/definitions/{name}/flow": ("view", 404, {}),
    "GET /api/definitions/{name}/triggers": ("view", 404, {}),
    "POST /api/definitions/{name}/disable": ("manage", 404, {}),
    "POST /api/definitions/{name}/enable": ("manage", 404, {}),
    "POST /api/runs": ("run", 404, {"json": {"workflow": "claim"}, "params": {"wait": 30}}),
    "GET /api/runs": ("view", {"items": [], "total": 0}, {}),
    "GET /api/runs/{run_id}": ("view", 404, {}),
    "GET /api/runs/{run_id}/events": ("view", 404, {"params": {"follow": False}}),
    "POST /api/runs/{run_id}/cancel": ("run", 404, {}),
    "POST /api/runs/{run_id}/pause": ("run", 404, {}),
    "POST /api/runs/{run_id}/resume": ("run", 404, {}),
    "POST /api/messages": ("run", "undelivered", {"json": {"name": "paid", "key": 7}}),
    "POST /api/signals": ("run", "undelivered", {"json": {"name": "go"}}),
    "POST /api/conditions": ("run", "undelivered", {"json": {"vars": {"degrees": 40}}}),
    "GET /api/tasks": ("view", {"items": [], "total": 0}, {}),
    "GET /api/tasks/{task_id}": ("view", 404, {}),
    "POST /api/tasks/{task_id}/claim": ("run", 404, {"json": {"user": "ann"}}),
    "POST /api/tasks/{task_id}/unclaim": ("run", 404, {}),
    "POST /api/tasks/{task_id}/complete": ("run", 404, {"json": {"user": "ann", "vars": YES}}),
    "POST /api/tasks/{task_id}/force": ("manage", 404, {"json": {"vars": YES}}),
    "POST /api/tasks/{task_id}/fail": ("run", 404, {"json": {}}),
    "POST /api/tasks/{task_id}/cancel": ("run", 404, {}),
    "POST /api/executions/{token}/resume": ("run", 403, {"json": YES}),
    "GET /api/executions/{execution_id}/nodes/{node_id:path}/inspector": ("view", 404, {}),
    "GET /api/processes/{process_id}/pinned-data": ("view", 404, {}),
    "DELETE /api/processes/{process_id}/pinned-data": ("manage", 404, {}),
    f"GET {NODE}": ("view", 404, {}),
    f"DELETE {NODE}": ("manage", 404, {}),
    "POST /Workflow/deploy": ("manage", 200, {"json": {"BpmnXml": ORDER}}),
    "POST /Workflow/start": ("run", 404, {"json": {"WorkflowId": "alarm"}}),
    "POST /Workflow/message": ("run", 404, {"json": {"MessageName": "paid", "CorrelationKey": 7}}),
    "POST /Workflow/signal": ("run", 404, {"json": {"SignalName": "go"}}),
    "POST /Workflow/complete-activity": (
        "run",
        404,
        {"json": {"WorkflowInstanceId": "{instance_id}", "ActivityId": "ship"}},
    ),
    "POST /Workflow/evaluate-conditions": (
        "run",
        {"startedInstanceIds": [], "errors": None},
        {"json": {"Variables": {"degrees": 40}}},
    ),
    "GET /Workflow/instances/{instance_id}/state": ("view", 404, {}),
}
UNDELIVERED = {"delivered": False, "reached": 0, "started": [], "errors": []}
PUBLIC = ["/api/health", "/api/docs", "/api/docs/{name}", "/api/openapi.json"]
HOOKS = ["/api/hooks/{hook_id}", "/api/hooks/{hook_id}/test"]


def request_for(route, values):
    method, path = route.split()
    options = json.dumps(WALK[route][2]).replace("{instance_id}", values["instance_id"])
    return {"method": method, "url": path.replace(":path", "").format(**values)} | json.loads(
        options
    )


async def contents(service):
    """Every row of every table, but for those that a process keeps up for itself."""
    async with service.database.read() as connection:
        return {
            name: set(map(tuple, await connection.execute(select(table))))
            for name, table in SQLModel.metadata.tables.items()
            if name != "holders"
        }


def test_no_route_is_left_out_of_the_walk(app):
    routes = iter_route_contexts(app.app.routes)
    keyed = [route for route in routes if route.path not in PUBLIC + HOOKS]
    assert {f"{method} {route.path}" for route in keyed for method in route.methods} == set(WALK)


async def test_every_route_is_confined_to_its_tenant_and_role(service, client_of):
    for number, (route, (role, foreign, _)) in enumerate(WALK.items()):
        own = {each: await client_of(f"own-{number}", each) for each in ROLES}
        values = await own["manage"].furnish(MARK)
        await own["run"].ok("POST", f"/api/tasks/{values['task_id']}/claim", json={"user": "ann"})
        stranger = await client_of(f"other-{number}")
        request = request_for(route, values)
        await service.workspace.settle()
        before = await contents(service)

        for offered in ("", "Bearer nsk_unknown", "Basic eDp5"):
            refused = await stranger.request(**request, headers={"authorization": offered})
            assert refused.status_code == 401, route
        for lower in ROLES[: ROLES.index(role)]:
            assert (await own[lower].request(**request)).status_code == 403, route
        answer = await stranger.request(**request)
        got = answer.status_code if isinstance(foreign, int) else answer.json()
        assert got == (UNDELIVERED if foreign == "undelivered" else foreign), route
        assert MARK not in answer.text, route
        after = await contents(service)
        if foreign in (200, 201):
            assert answer.json()["version"] == 1, route
            assert all(before[name] <= after[name] for name in before), route
        else:
            assert after == before, route

        # Or the refusals above could be owed to a mistake in the request.
        allowed = await own[role].request(**request)
        assert allowed.is_success, (route, allowed.text)
        assert (allowed.status_code, allowed.text) != (answer.status_code, answer.text), route


async def test_an_idempotency_key_is_its_tenants_own(client_of):
    ids = set()
    for tenant in ("a", "b"):
        api = await client_of(tenant)
        await api.publish(claim())
        asked = {"json": {"workflow": "claim"}, "headers": {"idempotency-key": "same"}}
        ids.add((await api.ok("POST", "/api/runs", **asked))["run_id"])
    assert len(ids) == 2


async def test_a_webhook_opens_to_its_own_secret_alone_and_runs_in_its_tenant(client_of):
    echo = flow(node("in", "webhook", reply="with the result"), script("b", "output = input.body"))
    own, other = await client_of("own"), await client_of("other")
    for api in (own, other):
        await api.publish(echo)
    path = "/api/definitions/test/triggers"
    [hook], [foreign] = await own.ok("GET", path), await other.ok("GET", path)
    assert (await (await client_of("own", "run")).ok("GET", path))[0]["secret"] is None
    for address in (hook["path"], f"{hook['path']}/test"):
        for method in ("GET", "POST", "PUT", "PATCH", "DELETE"):
            for headers in ({}, {"x-webhook-secret": foreign["secret"]}):
                assert (await own.request(method, address, headers=headers)).status_code == 401
    signed = {"authorization": "", "x-webhook-secret": hook["secret"]}
    assert await other.ok("POST", hook["path"], json=[1], headers=signed) == [1]
    assert [(await api.ok("GET", "/api/runs"))["total"] for api in (own, other)] == [1, 0]


@pytest.mark.parametrize("path", PUBLIC)
async def test_only_a_private_api_wants_a_key_for_its_health_and_description(service, api, path):
    path, nobody = path.format(name="swagger-ui.css"), {"authorization": ""}
    private = await api.of(create_app(service, private=True), service, label="another")
    assert (await api.get(path, headers=nobody)).status_code == 200
    assert (await private.get(path, headers=nobody)).status_code == 401
    assert (await private.get(path)).status_code == 200


async def test_an_unknown_path_wants_a_key_too(api):
    for path in ("/api/nothing", "/api/healthy", "/api/hooksy"):
        assert (await api.get(path, headers={"authorization": ""})).status_code == 401


async def test_a_key_is_stored_as_a_hash_and_stops_working_once_revoked(service, api, monkeypatch):
    async with service.database.read() as connection:
        stored = str(list(await connection.execute(select(KEYS))))
    assert api.headers["authorization"][-20:] not in stored
    assert (await api.get("/api/runs")).status_code == 200
    monkeypatch.setattr(access, "TRUSTED_SECONDS", 0)
    await KeyStore(service.database).revoke("manage", "acme")
    assert (await api.get("/api/runs")).status_code == 401


def test_keys_are_made_listed_and_revoked_by_command(tmp_path, capsys):
    def studio(*words):
        return main(["key", *words, "--workspace", str(tmp_path)]), capsys.readouterr().out

    assert studio("create", "shop", "--tenant", "acme")[1].startswith("nsk_")
    assert studio("create", "shop", "--tenant", "acme") == (2, "")
    assert studio("create", "two\nlines") == studio("create", "x", "--tenant", "a/b") == (2, "")
    [key] = json.loads(studio("list", "--json")[1])
    assert (key["label"], key["tenant"], key["role"]) == ("shop", "acme", "run")
    assert [studio("revoke", "shop", *more)[0] for more in ([], ["--tenant", "acme"])] == [2, 0]
