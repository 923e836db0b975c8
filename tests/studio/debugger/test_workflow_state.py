from contextlib import asynccontextmanager

import pytest

from executors.graph.analysis import Structure
from executors.graph.document import Flow
from memory.errors import UserError
from studio.debugger import partial_runs
from studio.debugger.workflow_state import TRIGGERED_BY, WorkflowDebugState
from studio.runtime.workspace import Workspace

FLOW = Flow.model_validate(
    {
        "id": "pair",
        "nodes": [
            {"id": "a", "type": "script", "params": {"code": "output = input + vars.step"}},
            {"id": "b", "type": "script", "params": {"code": "output = input * 10"}},
        ],
        "edges": [{"from": "a", "to": "b"}],
    }
)


@asynccontextmanager
async def sitting(folder):
    async with Workspace(folder) as workspace:
        bench = WorkflowDebugState(workspace, FLOW.id)
        await bench.recall()
        yield bench


async def pause_before_b(bench):
    bench.input, bench.variables = 1, {"step": 2}
    bench.toggle_breakpoint("b")
    await bench.start(FLOW)
    await bench.run.rest()


async def test_a_paused_run_is_shown_after_a_restart_and_goes_on_only_when_told(tmp_path):
    async with sitting(tmp_path) as bench:
        await pause_before_b(bench)
    async with sitting(tmp_path) as bench:
        assert (bench.status, bench.run, bench.trace.state.latest) == ("paused", None, {"a": 3})
        assert (bench.input, bench.variables) == (1, {"step": 2})
        (await bench.live_run()).resume()
        await bench.run.rest()
        assert (bench.status, bench.trace.state.completed) == ("completed", ["a", "b"])


async def test_one_step_after_a_restart_runs_one_node(tmp_path):
    async with sitting(tmp_path) as bench:
        bench.input, bench.variables = 1, {"step": 2}
        await bench.start(FLOW, stepping=True)
        await bench.run.rest()
    async with sitting(tmp_path) as bench:
        (await bench.live_run()).step()
        await bench.run.rest()
        assert (bench.status, bench.trace.state.completed) == ("paused", ["a"])


async def test_a_second_press_of_run_leaves_the_run_under_way_alone(tmp_path):
    async with sitting(tmp_path) as bench:
        await pause_before_b(bench)
        first = bench.run
        await bench.start(FLOW)
        assert bench.run is first


async def test_variables_that_are_no_record_are_refused(tmp_path):
    async with sitting(tmp_path) as bench:
        bench.variables = [1]
        with pytest.raises(UserError, match="make the variables a record"):
            await bench.start(FLOW)


@pytest.mark.parametrize(
    ("code", "budget", "why"),
    [
        ("output = input + vars.step", 100, None),
        ("output = 7", 100, "its parameters changed"),
        ("output = 7", 2, "it was reused from an older run"),
    ],
)
async def test_a_reused_result_is_as_stale_after_a_restart_as_before(
    tmp_path, monkeypatch, code, budget, why
):
    edited = FLOW.model_copy(
        update={
            "nodes": [FLOW.nodes[0].model_copy(update={"params": {"code": code}}), FLOW.nodes[1]]
        }
    )
    given = {"input": 1, "vars": {"step": 2}}
    async with Workspace(tmp_path) as workspace:
        bench = WorkflowDebugState(workspace, FLOW.id)
        bench.input, bench.variables = given.values()
        await bench.start(FLOW)
        await bench.run.rest()
        bench.results.absorb(bench.trace)
        only_b = partial_runs.prepare(workspace.plan(edited), bench.results, "b", "only", **given)
        for _ in range(2):
            *_, steering = await partial_runs.start(workspace, only_b, triggered_by=TRIGGERED_BY)
            await steering
        structure = Structure(edited, workspace.registry)
    monkeypatch.setattr("studio.debugger.workflow_state.MAX_RECALLED", budget)
    async with sitting(tmp_path) as bench:
        bench.results.absorb(bench.trace)
        assert bench.results.stale(structure, **given).get("a") == why
