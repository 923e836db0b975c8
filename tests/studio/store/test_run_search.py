import time

import pytest

from studio import Workspace
from studio.store.run_search import RunFilter, RunSearch
from tests.support.flows import flow, script

CHECK = flow(script("check", "if input:\n    raise ValueError(input)"), id="check")


@pytest.fixture
async def workspace(tmp_path):
    async with Workspace(tmp_path) as opened:
        yield opened


async def record(workspace, fault=None, graph=CHECK, **options):
    return (await (await workspace.start(graph, fault, **options)).wait()).run_id


async def found(workspace, offset=0, limit=10, **wanted):
    search = RunSearch((await workspace.stores()).database, "acme")
    runs, total = await search.page(RunFilter(**wanted), offset, limit)
    return [run.id for run in runs], total


async def test_filters_narrow_the_runs_of_one_tenant_newest_first(workspace):
    fine = await record(workspace, tenant="acme", triggered_by="editor")
    between = time.time()
    full = await record(workspace, "Disk 100% full", tenant="acme", triggered_by="nightly")
    other = await record(workspace, graph=flow(script("a"), id="other"), tenant="acme")
    await record(workspace, "Disk 100% full", tenant="rival", triggered_by="rival's key")

    assert await found(workspace) == ([other, full, fine], 3)
    assert await found(workspace, offset=1, limit=1) == ([full], 3)
    assert await found(workspace, flow_id="check", status="completed") == ([fine], 1)
    assert await found(workspace, since=between) == ([other, full], 2)
    assert await found(workspace, until=between) == ([fine], 1)
    assert await found(workspace, triggered_by="nightly") == ([full], 1)
    assert await found(workspace, text="NIGHT disk") == ([full], 1)
    assert await found(workspace, text=fine[:13]) == ([fine], 1)
    search = RunSearch((await workspace.stores()).database, "acme")
    assert await search.starters("check") == ["nightly", "editor"]


async def test_searched_text_is_text_and_no_pattern(workspace):
    full = await record(workspace, "100% full", tenant="acme")
    await record(workspace, "empty", tenant="acme")
    assert await found(workspace, text="%") == ([full], 1)
    assert await found(workspace, text="e_pty") == ([], 0)
    assert await found(workspace, text="'; --\0") == ([], 0)
