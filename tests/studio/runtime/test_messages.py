import pytest

from memory.errors import UserError
from studio import Workspace
from studio.runtime import tasks
from studio.runtime.breakpoints import Halts
from studio.runtime.messaging import router
from studio.runtime.timers import advance, skip_to_next_timer, wait_for_timers
from tests.support.processes import (
    catch,
    code,
    element,
    end,
    mapped,
    message,
    on,
    process,
    start,
    sub,
    throw,
    timer,
)


async def started(workspace, flow, **options):
    run = await workspace.start(flow, **{"record": False, **options})
    await workspace.settle()
    return run


def deploy(workspace, *flows):
    return workspace.messages.deploy(workspace.plan(*flows), record=False)


def pool(wires, **nodes):
    return sub(wires, type="pool", **nodes)


async def test_a_message_goes_to_the_oldest_subscription_among_runs(workspace):
    flow = process("start>t>w", t=catch(timer("${pause}")), w=catch(message("m")))
    slow, quick = [await started(workspace, flow, vars={"pause": p}) for p in ("PT2S", "PT1S")]
    await advance(workspace, workspace.clock, 5)
    assert (await workspace.messages.send("m")).reached == 1
    await workspace.settle()
    assert (slow.status, quick.status) == ("waiting", "completed")


async def test_a_message_starts_a_run_only_if_no_subscription_takes_it(workspace):
    deploy(workspace, process("on>w", on=start(message("m")), w=catch(message("m"))))
    first, second = [await workspace.messages.send("m", variables={"n": n}) for n in (1, 2)]
    assert (first.reached, second.reached, second.started) == (0, 1, [])
    assert (await first.started[0].rest()).vars == {"n": 2}
    assert not (await workspace.messages.send("other")).delivered


async def test_a_thrown_signal_reaches_every_other_run_and_every_signal_start(workspace):
    go = on("signal", name="go")
    deploy(workspace, process("on>user", id="listener", on=start(go, message("m"))))
    waiting = [await started(workspace, process("start>w", w=catch(go))) for _ in range(2)]
    thrower = await started(workspace, process("start>t>w", t=throw(go), w=catch(go)))
    assert [run.status for run in waiting] == ["completed", "completed"]
    assert [run.plan.main.flow.id for run in workspace.live.values()] == ["test", "listener"]
    assert thrower.status == "waiting"


async def test_tenants_do_not_hear_one_another(workspace):
    run = await started(workspace, process("start>w", w=catch(message("m"))), tenant="theirs")
    assert not (await workspace.messages.send("m")).delivered
    assert (await workspace.messages.send("m", tenant="theirs")).reached == 1
    assert (await run.rest()).status == "completed"


def shop():
    return process(
        "",
        messages="ask>asked answer>hear",
        buyer=pool(
            "start>ask>hear",
            ask=throw(on("message"), io=mapped(inputs={"wait": "wait"})),
            hear=catch(on("message")),
        ),
        seller=pool(
            "asked>t>answer",
            asked=start(),
            t=catch(timer("${wait}")),
            answer=end(on("message"), io=mapped(inputs={"took": "wait"})),
        ),
    )


async def test_a_reply_along_a_message_flow_finds_the_run_that_asked(workspace):
    runs = [await started(workspace, shop(), vars={"wait": wait}) for wait in ("PT9S", "PT1S")]
    await advance(workspace, workspace.clock, 60)
    assert [(await run.rest()).vars["took"] for run in runs] == ["PT9S", "PT1S"]


async def test_skipping_the_clock_fires_the_timer_of_a_partner_run(workspace):
    run = await started(workspace, shop(), vars={"wait": "P3D"})
    assert await skip_to_next_timer(workspace, run)
    await workspace.settle()
    assert (run.status, await skip_to_next_timer(workspace, run)) == ("completed", False)


async def test_on_a_real_clock_a_run_sits_out_its_partners_timer(tmp_path):
    async with Workspace(tmp_path) as workspace:
        run = await workspace.start(shop(), vars={"wait": "PT0.02S"}, record=False)
        assert (await wait_for_timers(workspace, run)).status == "completed"


async def test_a_timer_start_creates_a_run_for_each_repeat_until_it_is_withdrawn(workspace):
    deploy(workspace, process("on>user", on=start(timer("R3/PT1H"))))
    assert len(await advance(workspace, workspace.clock, 2.5 * 3600)) == 2
    deploy(workspace, process("on>user", id="other", on=start(timer("R/PT1H"))))
    workspace.messages.withdraw("other")
    assert len(await advance(workspace, workspace.clock, 9 * 3600)) == 1


async def test_a_timer_start_with_no_time_is_a_warning(workspace):
    (warning,) = deploy(workspace, process("on>end", on=start(timer(""))))
    assert (warning.node, warning.severity) == ("on", "warning")


async def test_conditional_starts_are_tested_only_on_request(workspace):
    def starting(id, condition):
        return process("on>a", id=id, on=start(on("conditional", condition=condition)), a=code(""))

    deploy(
        workspace, starting("hot", "t > 30"), starting("cold", "t < 5"), starting("bad", "t / 0")
    )
    assert not workspace.live
    delivery = await workspace.messages.evaluate_conditions({"t": 35})
    (run,) = delivery.started
    assert (run.plan.main.flow.id, (await run.rest()).vars) == ("hot", {"t": 35})
    assert [error.node for error in delivery.errors] == ["on"]
    assert not (await workspace.messages.evaluate_conditions({"t": 35}, "cold")).started


async def test_processes_that_start_one_another_are_stopped(workspace, monkeypatch):
    monkeypatch.setattr(router, "MAX_STARTS", 5)
    again = on("signal", name="again")
    with pytest.raises(UserError, match="started 5 runs in a row, the last at 'on'"):
        await started(workspace, process("on>e", on=start(again), e=end(again)))


async def test_a_stored_run_still_hears_and_compensates_after_a_restart(tmp_path):
    flow = process(
        "start>and>a>and2>undo and>w>and2",
        a={**code("ref = 1"), "handler": code("undone = ref")},
        w=catch(message("m", "key")),
        undo=throw(on("compensation")),
    )
    async with Workspace(tmp_path) as first:
        run_id = (await started(first, flow, vars={"key": 7}, record=True)).id
    async with Workspace(tmp_path) as second:
        run = await second.resume(run_id)
        await second.messages.send("m", 7, {"ref": 2})
        assert (await run.rest()).vars == {"key": 7, "ref": 2, "undone": 1}


async def test_a_breakpoint_on_a_join_halts_once_with_the_branches_merged(workspace):
    flow = process("start>and>a>and2>end and>b>and2", a=code("a = 1"), b=code("b = 2"))
    run = await started(workspace, flow, halts=Halts(["and2"]))
    assert (run.paused_at, (await run.rest()).vars) == ("and2", {"a": 1, "b": 2})
    run.resume()
    assert (await run.rest()).status == "completed"


async def user_task(workspace, **params):
    run = await started(workspace, process("start>user>end", user=element("user_task", **params)))
    (task,) = await tasks.waiting(run)
    return run, task.id


@pytest.mark.parametrize(
    ("user", "groups", "allowed"),
    [("ann", [], True), ("cy", [], True), ("di", ["pay"], True), ("di", ["Pay"], False)],
)
async def test_only_those_whom_a_task_names_may_claim_it(workspace, user, groups, allowed):
    named = {"assignee": "ann", "candidate_users": ["${'ben, cy'}"], "candidate_groups": ["pay"]}
    run, task = await user_task(workspace, **named)
    if allowed:
        await tasks.claim(run, task, user, groups)
    else:
        with pytest.raises(tasks.TaskRefused, match=r"^'di' may not claim the task 'user'$"):
            await tasks.claim(run, task, user, groups)
    assert [each.state for each in await tasks.waiting(run)] == [
        "Claimed" if allowed else "Created"
    ]


async def test_completing_needs_the_claimant_and_every_expected_output(workspace):
    run, task = await user_task(workspace, expected_outputs=["ok"])
    await tasks.claim(run, task, "ann")
    for refused in (
        tasks.claim(run, task, "ben"),
        tasks.complete(run, task, {"ok": True}, user="ben"),
        tasks.complete(run, task, {"other": 1}, user="ann"),
    ):
        with pytest.raises(tasks.TaskRefused):
            await refused
    await tasks.unclaim(run, task)
    await tasks.claim(run, task, "ben")
    await tasks.complete(run, task, {"ok": False}, user="ben")
    assert (await run.rest()).vars == {"ok": False}
    with pytest.raises(tasks.NoSuchTask):
        await tasks.complete(run, task, {"ok": True})


@pytest.mark.parametrize(
    ("finish", "status"), [(tasks.fail, "failed"), (tasks.cancel, "completed")]
)
async def test_failing_or_cancelling_a_finished_task_is_harmless(workspace, finish, status):
    run, task = await user_task(workspace)
    assert [await finish(run, task, "why") for _ in range(2)] == [True, False]
    report = await run.rest()
    assert (report.status, report.completed) == (status, ["start"])
