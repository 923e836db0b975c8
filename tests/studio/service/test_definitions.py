import asyncio

import pytest

from executors.graph.problems import FlowError
from memory.pins import Pin
from studio.service.errors import Conflict, NotFound
from studio.store.runs import UnknownRun
from tests.support.flows import flow, node, script
from tests.support.processes import code, element, process, sub


def giving(value, id="test"):
    return flow(node("w", "wait", seconds=60), script("a", f"output = {value}"), id=id)


async def test_a_run_keeps_its_version_and_new_runs_take_the_newest(site):
    await site.publish(giving(1))
    await site.start()
    assert (await site.publish(giving(2))).number == 2
    await site.start()
    await site.start(version=1)
    await site.later(60)
    assert [report.value for report in await site.reports()] == [1, 2, 1]
    assert await site.definitions.flows("test", 1) == [giving(1)]
    assert (await site.runs.list(version=1)).total == 2


async def test_a_disabled_version_starts_nothing_and_no_older_one_steps_in(site):
    for value in (1, 2):
        await site.publish(giving(value))
    under_way = await site.start()
    await site.definitions.set_enabled("test", False, 2)
    with pytest.raises(Conflict, match="version 2 of 'test' is disabled"):
        await site.start()
    await site.start(version=1)
    await site.later(60)
    assert (await site.runs.report(under_way)).value == 2
    await site.definitions.set_enabled("test", False)
    assert [each.enabled for each in await site.definitions.versions("test")] == [False, False]


async def test_publishing_at_once_from_two_processes_gives_two_numbers(site):
    first, second = site.definitions, (await site.open()).tenant().definitions
    versions = await asyncio.gather(first.publish([giving(1)]), second.publish([giving(2)]))
    assert sorted(each.number for each in versions) == [1, 2]
    assert [each.number for each in await first.list()] == [2]


async def test_a_published_run_uses_no_pinned_output(site):
    graph = flow(script("a", "output = 'real'"))
    await (await site.service.workspace.pins(graph)).set("a", Pin("pinned"))
    await site.publish(graph)
    assert (await site.runs.start("test", wait=30)).report.value == "real"


async def test_a_call_takes_its_copy_or_else_the_newest_published_version(site):
    def child(value):
        return process("start>set", id="child", set=code(f"x = {value}"))

    def caller(id):
        return process("start>call", id=id, call=element("call_activity", process="child"))

    await site.publish(caller("frozen"), child(1))
    await site.publish(caller("open"))
    for value in (2, 3):
        await site.publish(child(value))
        await site.start("frozen")
        await site.start("open")
    assert [report.vars["x"] for report in await site.reports()] == [1, 2, 1, 3]


async def test_a_pool_is_started_by_its_process_id(site):
    pools = {name: sub(f"start_{name}>{name}_work", type="pool") for name in ("left", "right")}
    await site.publish(process("", **pools))
    assert "right_work" in (await site.runs.report(await site.start("right"))).completed


async def test_what_cannot_run_is_refused_and_takes_no_number(site):
    with pytest.raises(FlowError, match=r"node 's'.*no time zone"):
        await site.publish(flow(node("s", "schedule", zone="Mars/Olympus")))
    for name in ("sales/daily", ".."):  # No route could disable it.
        with pytest.raises(FlowError, match="cannot stand in an address"):
            await site.publish(flow(node("s", "script"), id=name))
    for name in ("test", "\0"):
        with pytest.raises(NotFound):
            await site.definitions.get(name)
    await site.publish(giving(1))
    with pytest.raises(NotFound, match="choose from 1 to 1"):
        await site.definitions.get("test", 10**30)


async def test_a_tenant_reaches_nothing_of_another(site):
    await site.publish(giving(1))
    run_id, other = await site.start(), site.service.tenant("other")
    assert (await other.definitions.list(), (await other.runs.list()).total) == ([], 0)
    with pytest.raises(NotFound):
        await other.runs.start("test")
    for reach in (other.runs.report, other.runs.trace, other.runs.cancel):
        with pytest.raises(UnknownRun):
            await reach(run_id)
