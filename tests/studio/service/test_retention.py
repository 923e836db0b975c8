import time

from sqlalchemy import func, select

from executors.nodes.files.references import store_download
from memory.pins import Pin
from studio.store import run_tables
from studio.store.retention import DAY, Retention, prune, set_retention
from studio.store.tasks import TASKS
from tests.support.flows import flow, node, script
from tests.support.processes import process


async def pruned(site, days):
    return await prune(site.service.database, site.folder, time.time() + days * DAY)


async def test_finished_runs_go_after_their_days_and_leave_nothing_behind(site):
    await site.publish(process("start>user"))
    run_id = await site.start(vars={"rows": list(range(20_000))})
    assert await pruned(site, 365) == 0
    await site.runs.cancel(run_id)
    assert [await pruned(site, days) for days in (29, 31)] == [0, 1]
    async with site.service.database.read() as connection:
        for table in (*run_tables.SCHEMA.tables, TASKS):
            assert await connection.scalar(select(func.count()).select_from(table)) == 0, table


async def test_the_newest_runs_of_each_workflow_stay_with_the_values_that_they_share(site):
    await set_retention(site.service.database, Retention(days=0, runs=2))
    for name, count in (("busy", 4), ("quiet", 1)):
        await site.publish(flow(script("a"), id=name))
        for number in range(count):
            await site.start(name, [number, "shared" * 10_000])
    assert await pruned(site, 365) == 2
    assert [report.value for report in await site.reports()] == [
        [number, "shared" * 10_000] for number in (2, 3, 0)
    ]


async def test_a_file_goes_once_no_run_or_pin_mentions_it(site):
    names = ("finished", "waiting", "deep", "pinned", "state", "tested")
    files = {name: store_download(site.folder, name.encode(), name, "text/plain") for name in names}
    graph = flow(node("w", "wait", seconds="{{ input[0] }}"))
    await site.publish(graph)
    await site.start(input=[0, files["finished"]])
    await site.start(input=[60, files["waiting"]])
    await site.start(input=[60, "x" * 1000, files["deep"]])
    await (await site.service.workspace.pins(graph)).set("w", Pin(files["pinned"]))
    await (await site.service.stores.state("test")).put("w", files["state"])
    (site.folder / "a.test.json").write_text(str(files["tested"]))

    def left():
        return {name for name, file in files.items() if (site.folder / file["$file"]).exists()}

    await pruned(site, 2)
    assert left() == set(names)
    await pruned(site, 31)
    assert left() == set(names) - {"finished"}
