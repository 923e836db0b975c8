import pytest

from studio import FlowError
from studio.debugger.forks import fork
from studio.history.timeline import Timeline
from studio.history.trace import Trace
from studio.runtime.timers import advance
from tests.support.processes import boundary, catch, process, timer


async def forked(workspace, flow, edited):
    run = await workspace.start(flow, record=False)
    trace = Trace(run.plan)
    run.subscribe(trace.feed)
    await run.rest()
    timeline = Timeline(trace)
    twin, _ = await fork(workspace, timeline, len(timeline), edited, record=False)
    twin.resume()
    return twin


async def test_a_fork_arms_the_events_that_were_added_or_edited(workspace):
    before = process("start>and>user and>t", t=catch(timer("P9D")))
    after = process(
        "start>and>user and>t late", t=catch(timer("PT1S")), late=boundary("user", timer("PT2S"))
    )
    twin = await forked(workspace, before, after)
    await advance(workspace, workspace.clock, 2)
    assert (await twin.rest()).completed == ["start", "and", "t", "late"]


async def test_a_fork_is_refused_if_a_waiting_tokens_flow_has_moved(workspace):
    before = process("start>and>a>and2 and>user>and2")
    after = process("start>and>a and>user>and2 a>b>and2")
    with pytest.raises(FlowError, match="'and2': a token had reached it by a flow that has"):
        await forked(workspace, before, after)
