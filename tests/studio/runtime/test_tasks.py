import pytest

from studio.runtime import tasks
from tests.support.processes import element, process


async def user_task(workspace, **params):
    flow = process("start>user>end", user=element("user_task", **params))
    run = await workspace.start(flow, record=False)
    await workspace.settle()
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
