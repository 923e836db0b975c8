import asyncio
import uuid

from studio import Workspace
from studio.api.app import create_app
from studio.runtime.clocks import Clock
from studio.service.core import Service
from tests.studio.api.world import ORDER, Client, claim
from tests.support.postgres import postgres

YES = {"approved": True}


async def waiting(api, **approval):
    await api.publish(claim(**approval))
    run = await api.start("claim", input={"amount": 9})
    return run, await api.task(run, "ask")


async def test_a_task_is_claimed_unclaimed_and_completed_by_its_rules(api):
    run, task = await waiting(api, candidate_groups=["Finance"])
    assert (task["state"], task["data"]) == ("Created", {"amount": 9})
    ann, bob = ({"user": user, "groups": ["Finance"]} for user in ("ann", "bob"))
    steps = [
        ("claim", {"user": "ann", "groups": ["finance"]}, 409),
        ("complete", {"user": "ann", "vars": YES}, 409),
        ("claim", ann, 200),
        ("claim", bob, 409),
        ("unclaim", None, 200),
        ("claim", bob, 200),
        ("complete", {"user": "ann", "vars": YES}, 409),
        ("complete", {"user": "bob", "vars": {}}, 400),
        ("complete", {"user": "bob", "vars": YES}, 200),
        ("complete", {"user": "bob", "vars": YES}, 409),
        ("fail", {}, 200),
        ("cancel", None, 200),
    ]
    for action, body, status in steps:
        answer = await api.post(f"/api/tasks/{task['id']}/{action}", json=body)
        assert answer.status_code == status, (action, body, answer.text)
        assert answer.is_success or "Finance" not in answer.text
    assert (answer.json()["state"], answer.json()["ended_by"]) == ("Completed", "bob")
    assert (await api.rest(run))["completed"][-2:] == ["ask", "yes"]


async def test_tasks_are_found_by_whom_they_name_exactly(api):
    await waiting(api, assignee="ann")
    await waiting(api, candidate_users=["bob"], candidate_groups=['a"b', "100%"])
    _, free = await waiting(api)

    async def count(**params):
        return (await api.ok("GET", "/api/tasks", params=params))["total"]

    assert [await count(assignee=name) for name in ("ann", "Ann", "an", "bob")] == [1, 0, 0, 0]
    assert [await count(candidate_group=name) for name in ('a"b', "b", "%")] == [1, 0, 0]
    assert [await count(user="ann"), await count(user="cy", group="100%")] == [2, 2]
    await api.ok("POST", f"/api/tasks/{free['id']}/claim", json={"user": "cy"})
    assert [await count(user="ann"), await count(user="cy")] == [1, 1]


async def test_a_resume_token_works_once_however_many_race_for_it(api, client_of):
    run, task = await waiting(api, assignee="ann")
    assert uuid.UUID(task["resume_token"]).version == 4
    viewer = await client_of(role="view")
    assert (await viewer.ok("GET", f"/api/tasks/{task['id']}"))["resume_token"] is None
    path = f"/api/executions/{task['resume_token']}/resume"
    bad = await api.post(path, json={"approved": "yes"})
    assert (bad.status_code, bad.json()["fields"]) == (400, {"approved": "must be true or false"})
    assert (await api.post(f"/api/executions/{uuid.uuid4()}/resume", json=YES)).status_code == 404
    raced = await asyncio.gather(*(api.post(path, json={"approved": False}) for _ in range(4)))
    assert sorted(answer.status_code for answer in raced) == [202, 409, 409, 409]
    assert (await api.rest(run))["completed"][-2:] == ["ask", "no"]


async def test_a_token_outlasts_a_claim_and_not_the_deadline(api, service):
    _, task = await waiting(api)
    await api.ok("POST", f"/api/tasks/{task['id']}/claim")
    await api.ok("POST", f"/api/executions/{task['resume_token']}/resume", json=YES)
    run, task = await waiting(api, deadline="P1D", on_deadline="escalate", escalate_to=["boss"])
    service.workspace.clock.jump(service.workspace.clock.now() + 86_401)
    late = await api.post(f"/api/executions/{task['resume_token']}/resume", json=YES)
    assert late.status_code == 410
    assert (await api.ok("GET", f"/api/tasks/{task['id']}"))["state"] == "Expired"
    escalated = await api.task(run, "ask")
    assert (escalated["candidate_users"], escalated["escalated"]) == (["boss"], True)
    await api.ok("POST", f"/api/executions/{escalated['resume_token']}/resume", json=YES)


async def test_a_user_task_has_a_form_and_a_service_task_needs_no_claim(api):
    await api.publish(ORDER)
    run = await api.start("order", vars={"orderId": 1})
    pack, ship = await api.task(run, "pack"), await api.task(run, "ship")
    boxes = {"type": "integer", "title": "Boxes used", "default": 1}
    assert (pack["title"], pack["form"]["properties"]) == ("Pack the order", {"boxes": boxes})
    assert (ship["executor"], ship["data"]) == ("carrier", {"orderId": 1})
    await api.ok("POST", f"/api/tasks/{ship['id']}/complete", json={"vars": {"kg": 1}})
    failed = await api.ok("POST", f"/api/tasks/{pack['id']}/fail", json={"code": "EMPTY"})
    assert (failed["state"], (await api.rest(run))["result"]["code"]) == ("Failed", "EMPTY")


async def test_claims_tokens_and_deadlines_outlast_a_restart(tmp_path):
    clock = Clock()
    async with Workspace(tmp_path, clock=clock) as space, await Service.open(space) as service:
        api = await Client.of(create_app(service), service)
        _, claimed = await waiting(api)
        await api.ok("POST", f"/api/tasks/{claimed['id']}/claim", json={"user": "ann"})
        timed, unanswered = await waiting(api, deadline="P1D", on_deadline="reject")
    clock.jump(clock.now() + 86_401)
    async with Workspace(tmp_path, clock=clock) as space, await Service.open(space) as service:
        api = await Client.of(create_app(service), service, label="later")
        await service.run_due_once()
        assert (await api.rest(timed))["completed"] == ["count", "keep", "ask", "no"]
        assert (await api.post(f"/api/tasks/{claimed['id']}/claim")).status_code == 409
        await api.ok("POST", f"/api/executions/{claimed['resume_token']}/resume", json=YES)
        ended = (await api.ok("GET", "/api/tasks?open=false"))["items"]
    states = {task["id"]: task["state"] for task in ended}
    assert states == {claimed["id"]: "Completed", unanswered["id"]: "Expired"}


async def test_a_run_that_another_process_holds_is_answered_there(client_of, tmp_path):
    async with Workspace(tmp_path) as editor, await Service.open(editor):
        run = await editor.start(claim())
        await run.rest()
        api = await client_of("default")
        path = f"/api/tasks/{(await api.task({'run_id': run.id}, 'ask'))['id']}/force"
        bad = await api.post(path, json={"vars": {}})
        assert (bad.status_code, bad.json()["fields"]) == (400, {"approved": "is required"})
        await api.ok("POST", path, json={"vars": YES})
        assert (await run.rest()).completed[-1] == "yes"


async def test_keys_and_tasks_work_on_postgresql_too(tmp_path):
    with postgres() as url:
        async with Workspace(tmp_path, database=url) as space, await Service.open(space) as service:
            service.start_background_work()
            api = await Client.of(create_app(service), service)
            await test_tasks_are_found_by_whom_they_name_exactly(api)
            await test_a_task_is_claimed_unclaimed_and_completed_by_its_rules(api)
