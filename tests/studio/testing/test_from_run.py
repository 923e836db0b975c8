import pytest

from executors.graph.flow_file import dump_flow
from memory.errors import UserError
from studio import Workspace
from studio.debugger.forks import fork
from studio.history.timeline import Timeline
from studio.testing.case import read_case
from studio.testing.expectations import places_of
from studio.testing.from_run import draft_test, save_test
from studio.testing.runner import run_file
from tests.support import mwl
from tests.support.flows import flow, node, script


@pytest.fixture
async def workspace(tmp_path):
    async with Workspace(tmp_path) as opened:
        yield opened


def file_of(workspace, graph):
    path = workspace.path / "test.flow.json"
    path.write_bytes(dump_flow(graph))
    return path


async def traced(workspace, graph, value=None, **options):
    run = await workspace.start(graph, value, record=False, **options)
    trace = run.traced()
    await run.wait()
    return trace


async def test_a_mended_fork_becomes_a_test_that_pins_only_its_effects(workspace):
    def graph(last):
        fetch = node("fetch", "python", code="output = 2")
        return flow(fetch, script("twice", "output = input * 2"), script("last", last))

    failed, mended = await traced(workspace, graph("1 / 0")), graph("output = input + 1")
    run, trace = await fork(workspace, Timeline(failed), 2, mended, record=False)
    run.resume()
    await run.wait()
    case = read_case(await save_test(trace, file_of(workspace, mended), "mended"))
    assert [pin.node for pin in case.pins] == ["fetch"]
    assert case.expect.outputs == {"twice": 4, "last": 5}


async def test_a_run_that_one_of_several_triggers_began_replays_from_that_trigger(workspace):
    graph = flow(
        node("hook", "webhook"), node("daily", "schedule"), script("body", "output = input.body"),
        wires="hook>body",
    )  # fmt: skip
    trace = await traced(workspace, graph, {"body": 7}, trigger="hook")
    verdict = await run_file(await save_test(trace, file_of(workspace, graph), "hook"))
    assert (verdict.lines(), verdict.report.completed) == ([], ["hook", "body"])


async def test_a_failed_mwl_run_becomes_a_test_that_expects_the_failure(workspace):
    graph = mwl.load(mwl.graph(mwl.call(mwl.failing("Card.Lost"))))
    path = await save_test(await traced(workspace, graph), file_of(workspace, graph), "lost")
    assert read_case(path).expect.failure == {"code": "Card.Lost"}
    assert (await run_file(path)).passed


async def test_a_draft_offers_every_place_and_never_replaces_a_test(workspace):
    graph = flow(script("rows", "output = [{'n': 1, 'at': now()}, {'n': 2, 'at': now()}]"))
    draft = await draft_test(await traced(workspace, graph), file_of(workspace, graph))
    assert draft.varying == ["outputs.rows[*].at", "value[*].at"]
    offered = [place for place, _ in places_of(draft.verdict.report, ())]
    assert offered[:3] == ["outputs.rows", "outputs.rows[*].n", "outputs.rows[*].at"]

    path = draft.write("../Two rows", ["value", "outputs.rows[*].at"])
    assert path == workspace.path / "test.two-rows.test.json"
    assert read_case(path).expect.outputs == {"rows": [{"n": 1}, {"n": 2}]}
    for name, refusal in (("two rows", "exists already"), (" ", "give the test a name")):
        with pytest.raises(UserError, match=refusal):
            draft.write(name, [])
