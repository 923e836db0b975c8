"""What only manual runs do with messages. The rules for all are in `test_message_rules.py`."""

import pytest

import studio
from studio import Workspace
from studio.runtime.breakpoints import Halts
from studio.runtime.policy import RunPolicy
from studio.runtime.timers import skip_to_next_timer, wait_for_timers
from tests.support.processes import (
    catch,
    code,
    element,
    end,
    on,
    play,
    process,
    shop,
    start,
    throw,
)


async def started(workspace, flow, **options):
    run = await workspace.start(flow, **{"record": False, **options})
    await workspace.settle()
    return run


async def test_skipping_the_clock_fires_the_timer_of_a_partner_run(workspace):
    run = await started(workspace, shop(), vars={"wait": "P3D"})
    assert await skip_to_next_timer(workspace, run)
    await workspace.settle()
    assert (run.status, await skip_to_next_timer(workspace, run)) == ("completed", False)


async def test_on_a_real_clock_a_run_sits_out_its_partners_timer(tmp_path):
    async with Workspace(tmp_path) as workspace:
        run = await workspace.start(shop(), vars={"wait": "PT0.02S"}, record=False)
        assert (await wait_for_timers(workspace, run)).status == "completed"


async def test_a_breakpoint_on_a_join_halts_once_with_the_branches_merged(workspace):
    flow = process("start>and>a>and2>end and>b>and2", a=code("a = 1"), b=code("b = 2"))
    run = await started(workspace, flow, halts=Halts(["and2"]))
    assert (run.paused_at, (await run.rest()).vars) == ("and2", {"a": 1, "b": 2})
    run.resume()
    assert (await run.rest()).status == "completed"


GO = on("signal", name="go")
CALLED = process("start>end on>heard", id="called", on=start(GO))
CALLER = process("start>c>t", c=element("call_activity", process="called"), t=end(GO))
STAYS_OFF = (
    "the signal start event 'on' of the called workflow 'called' starts no run;"
    " publish or deploy that workflow itself, or make it a pool of this one"
)


def test_a_run_warns_when_its_signal_would_start_a_workflow_that_it_only_calls(tmp_path):
    report = studio.run(CALLER, calls=[CALLED], workspace=tmp_path)
    assert (report.status, report.warnings) == ("completed", [{"node": "t", "message": STAYS_OFF}])


async def test_there_is_no_such_warning_once_the_called_workflow_is_deployed(workspace):
    workspace.messages.deploy(workspace.plan(CALLED), record=False)
    run = await started(workspace, workspace.plan(CALLER, CALLED))
    assert (await run.rest()).warnings == []


def test_an_event_from_a_file_warns_when_it_would_start_a_called_workflow():
    caller = process("start>c>w", c=element("call_activity", process="called"), w=catch(GO))
    played = play(caller, {"signal": "go"}, calls=[CALLED])
    assert (played.status, played.warnings) == ("completed", [f"warning: {STAYS_OFF}"])


def test_further_files_that_nothing_calls_start_one_another():
    ask, answer = on("signal", name="ask"), on("signal", name="answer")
    first = process("start>ask>hear", ask=throw(ask), hear=catch(answer))
    beside = process("on>answer", id="beside", on=start(ask), answer=throw(answer))
    played = play(first, calls=[beside])
    assert (played.status, played.warnings, played.report.warnings) == ("completed", [], [])
    report = studio.run(first, calls=[beside])
    assert (report.status, report.warnings) == ("completed", [])


async def test_deploying_a_plan_switches_on_each_flow_that_none_of_the_others_calls(workspace):
    beside = process("on>end", id="beside", on=start(GO))
    warnings = workspace.messages.deploy(workspace.plan(CALLER, CALLED, beside), record=False)
    assert [warning.message for warning in warnings] == [STAYS_OFF]
    delivery = await workspace.messages.signal("go")
    assert [run.plan.main.flow.id for run in delivery.started] == ["beside"]


@pytest.mark.parametrize("private", [False, True])
async def test_a_pool_that_a_run_starts_saves_pinned_state_only_if_that_run_may(workspace, private):
    run = await started(workspace, shop(), vars={"wait": "PT1M"}, private_state=private)
    (seller,) = [each for each in workspace.live.values() if each is not run]
    assert seller.policy == RunPolicy(record=False, pinned_state="private" if private else "live")


async def test_only_a_real_run_id_makes_a_parent(workspace):
    run = await started(workspace, process("start>end"), record=True, triggered_by="run nightly")
    info = await (await workspace.stores()).runs().info(run.id)
    assert (run.parent_id, info.parent_id, info.triggered_by) == (None, None, "run nightly")
