"""`tests/fixtures/database-1.sql` is what the first release wrote. Each run's starter names it."""

import pytest

from studio import VirtualClock, Workspace
from studio.service.commands import CompleteTask
from studio.service.core import Service
from studio.store.keys import KeyStore
from studio.store.tasks import TaskFilter, TaskStore
from tests.studio.store.stored import sqlite, store_version_1


@pytest.fixture
async def service(tmp_path):
    store_version_1(tmp_path)
    async with Workspace(tmp_path, clock=VirtualClock()) as space, await Service.open(space) as it:
        yield it


async def stored(service, name):
    """Found by its idempotency key, which must still be known."""
    workflow = "graph" if "graph" in name else "order"
    started = await service.tenant().runs.start(workflow, idempotency_key=name)
    assert not started.created
    return started.run_id


async def later(service, seconds):
    service.workspace.clock.jump(service.workspace.clock.now() + seconds)
    await service.run_due_once()


async def finish(service, run_id, **answer):
    runs = service.tenant().runs
    (task,), _ = await TaskStore(service.database, "default").search(TaskFilter(run_id=run_id))
    await runs.execute(run_id, CompleteTask(task.listener, **answer))
    await service.settle()
    return await runs.report(run_id)


async def test_its_tables_are_migrated_to_those_of_a_new_database(service, tmp_path):
    columns = """SELECT t.name, c.name, c.type, c.pk
                 FROM sqlite_master t, pragma_table_info(t.name) c
                 UNION SELECT tbl_name, name, type, 0 FROM sqlite_master ORDER BY 1, 2"""
    (tmp_path / "new").mkdir()
    async with Workspace(tmp_path / "new") as new:
        await new.stores()
    with sqlite(tmp_path) as old, sqlite(tmp_path / "new") as new:
        assert old.execute(columns).fetchall() == new.execute(columns).fetchall()
    assert [key.label for key in await KeyStore(service.database).list()] == ["reader"]


async def test_finished_runs_can_be_read_and_traced(service):
    runs = service.tenant().runs
    graph, process = [await stored(service, f"finished {kind}") for kind in ("graph", "process")]
    assert (await runs.report(graph)).value == [0, 600]
    assert [each.output for each in (await runs.trace(graph)).by_node["double"]] == [0, 0]
    assert (await runs.report(process)).vars == {"n": 1, "booked": 0, "amount": 5}
    assert (await runs.trace(process)).latest["undo_book"].phase == "completed"


async def test_a_waiting_and_a_paused_data_graph_carry_on(service):
    waiting, paused = [await stored(service, f"{state} graph") for state in ("waiting", "paused")]
    await later(service, 120)
    assert (await finish(service, waiting, variables={"approved": True})).value == [120, 600]
    await service.tenant().runs.resume(paused)
    await service.settle()
    assert (await finish(service, paused, variables={"approved": True})).value == [360, 600]


async def test_a_waiting_process_keeps_its_subscription_timer_claim_and_compensation(service):
    run_id = await stored(service, "waiting process")
    assert (await service.tenant().messages.send("paid", 2, {"amount": 9})).reached == 1
    await later(service, 3 * 3600)
    report = await finish(service, run_id, user="ann")
    assert report.vars == {"n": 2, "booked": 0, "amount": 9, "reminded": True}
    assert (report.status, report.completed.count("remind")) == ("completed", 2)


async def test_its_outbox_and_its_triggers_still_work(service):
    tenant = service.tenant()
    await later(service, 9 * 3600)
    (archived,), (daily,) = [(await tenant.runs.list(name)).items for name in ("archive", "daily")]
    assert (await tenant.runs.report(archived.id)).vars == {"n": 1}
    assert (await tenant.runs.report(daily.id)).value["scheduled_at"].startswith("2026-01-01T09:00")
    assert [each.secret for each in await tenant.definitions.triggers("graph")] == ["not a secret"]
