from contextlib import asynccontextmanager

import pytest

from executors.graph.analysis import Structure
from executors.graph.document import Flow
from memory.errors import UserError
from studio.debugger.session import DebugSession
from studio.debugger.workflow_state import WorkflowDebugState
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
async def opened(folder):
    """A session as a newly started editor has it."""
    async with Workspace(folder) as workspace:
        workflow = WorkflowDebugState(workspace, FLOW.id, triggered_by="editor")
        await workflow.recall()
        yield DebugSession(workflow)


async def start(session, *breakpoints, stepping=False):
    session.workflow.input, session.workflow.variables = 1, {"step": 2}
    session.workflow.breakpoints.nodes.update(breakpoints)
    await session.start(FLOW, stepping=stepping)
    await session.settle()


async def test_a_paused_run_is_shown_after_a_restart_and_goes_on_only_when_told(tmp_path):
    async with opened(tmp_path) as session:
        await start(session, "b")
    async with opened(tmp_path) as session:
        assert (session.status, session.view.run) == ("paused", None)
        assert session.trace.state.latest == {"a": 3}
        assert (session.workflow.input, session.workflow.variables) == (1, {"step": 2})
        await session.resume()
        await session.settle()
        assert (session.status, session.trace.state.completed) == ("completed", ["a", "b"])


async def test_one_step_after_a_restart_runs_one_node(tmp_path):
    async with opened(tmp_path) as session:
        await start(session, stepping=True)
    async with opened(tmp_path) as session:
        await session.step("into")
        await session.settle()
        assert (session.status, session.trace.state.completed) == ("paused", ["a"])


async def test_a_second_press_of_run_leaves_the_active_run_alone(tmp_path):
    async with opened(tmp_path) as session:
        await start(session, "b")
        first = session.view.run
        await session.start(FLOW)
        assert session.view.run is first


async def test_variables_that_are_no_record_are_refused(tmp_path):
    async with opened(tmp_path) as session:
        session.workflow.variables = [1]
        with pytest.raises(UserError, match="variables must be a record"):
            await session.start(FLOW)


async def test_two_sessions_share_the_run_and_each_has_its_own_moment(tmp_path):
    async with opened(tmp_path) as one:
        other = DebugSession(one.workflow)
        await start(one, "b")
        other.step_back()
        await one.resume()
        await one.settle()
        assert (one.moment, one.trace.state.completed) == (2, ["a", "b"])
        assert (other.status, other.moment, other.trace.state.completed) == ("completed", 0, [])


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
    async with opened(tmp_path) as session:
        await start(session)
        for _ in range(2):
            await session.run_part(edited, "b", "only")
            await session.settle()
    monkeypatch.setattr("studio.debugger.workflow_state.MAX_RECALLED", budget)
    async with opened(tmp_path) as session:
        workflow = session.workflow
        await workflow.absorb_latest()
        structure = Structure(edited, workflow.workspace.registry)
        assert workflow.results.stale(structure, **given).get("a") == why
