"""The tasks that runs wait for, and their resume tokens."""

from __future__ import annotations

from typing import Annotated, Any, Final

from fastapi import Body, Query
from pydantic import Field

from executors.nodes.human_tasks.task import TaskKind
from studio.api.access import Caller, Manager, Runner, Viewer
from studio.api.models import Asked, Limit, Name, Offset, Page, Record, Shown, Time, router
from studio.store.tasks import TaskFilter, TaskState

routes: Final = router("Tasks")


class TaskSummary(Shown):
    """A task as it is listed."""

    id: str
    run_id: str
    flow_id: str
    node: str
    kind: TaskKind
    state: TaskState
    title: str
    instructions: str | None
    form: Record | None = Field(description="The answer's JSON Schema.")
    expected_outputs: list[str]
    assignee: str | None
    candidate_users: list[str]
    candidate_groups: list[str]
    claimed_by: str | None
    executor: str | None = Field(description="Of a service task: the kind of work it is.")
    headers: Record | None
    due: Time | None
    escalated: bool
    created_at: Time
    ended_at: Time | None
    ended_by: str | None
    approved: bool | None = Field(description="Of an approval that has been answered.")


class TaskDetail(TaskSummary):
    """A task with its data."""

    data: Any = Field(None, description="What there is to work on, while the task is open.")
    resume_token: str | None = Field(None, description="While it is open, and not for `view`.")


class Claim(Asked):
    """A request to claim a task."""

    user: Name | None = Field(None, description="Left out: the key's label.")
    groups: list[Name] = Field([], description="Those that the user is in.")


class Answer(Asked):
    """An answer to a task."""

    vars: Record = Field({}, description="The answer, by field or variable.")


class Completion(Answer):
    """A request to complete a task."""

    user: Name | None = Field(None, description="The claimant. Left out: the key's label.")


class Failure(Asked):
    """A request to fail a task."""

    message: str | None = None
    code: Name | None = Field(None, description="Left out: 500.")


class Cancellation(Asked):
    """A request to cancel a task."""

    reason: str | None = None


class Resumed(Shown):
    """The run that an answer resumed."""

    run_id: str


@routes.get("/tasks")
async def list_tasks(
    caller: Viewer,
    open: Annotated[bool, Query(description="False lists ended tasks, newest first.")] = True,
    kind: TaskKind | None = None,
    run_id: str | None = None,
    flow_id: str | None = None,
    assignee: str | None = None,
    candidate_group: str | None = None,
    user: Annotated[str | None, Query(description="What this user holds or could claim.")] = None,
    group: Annotated[list[str] | None, Query(max_length=100, description="Of `user`.")] = None,
    offset: Offset = 0,
    limit: Limit = 50,
) -> Page[TaskSummary]:
    """Oldest first."""
    kinds = [kind] if kind else []
    wanted = TaskFilter(open, kinds, run_id, flow_id, assignee, candidate_group, user, group or ())
    items, total = await caller.task_service.store.search(wanted, offset, limit)
    return Page[TaskSummary].model_validate({"items": items, "total": total})


@routes.get("/tasks/{task_id}")
async def get_task(caller: Viewer, task_id: str) -> TaskDetail:
    task = await caller.task_service.store.get(task_id)
    shown = TaskDetail.model_validate(task)
    shown.data = await caller.task_service.data(task)
    shown.resume_token = task.token if task.ended_at is None and caller.key.may("run") else None
    return shown


@routes.post("/tasks/{task_id}/claim")
async def claim_task(caller: Runner, task_id: str, claim: Claim | None = None) -> TaskSummary:
    claim = claim or Claim(user=None, groups=[])
    await caller.task_service.claim(task_id, claim.user or caller.label, claim.groups)
    return await _summary(caller, task_id)


@routes.post("/tasks/{task_id}/unclaim")
async def unclaim_task(caller: Runner, task_id: str) -> TaskSummary:
    await caller.task_service.unclaim(task_id)
    return await _summary(caller, task_id)


@routes.post("/tasks/{task_id}/complete")
async def complete_task(
    caller: Runner, task_id: str, answer: Completion | None = None
) -> TaskSummary:
    """A person's task needs its claimant. A service task needs no claim."""
    answer = answer or Completion(vars={}, user=None)
    await caller.task_service.complete(task_id, answer.vars, answer.user or caller.label)
    return await _summary(caller, task_id)


@routes.post("/tasks/{task_id}/force")
async def force_task(caller: Manager, task_id: str, answer: Answer | None = None) -> TaskSummary:
    """Complete it as an administrator, whoever it names or has claimed it."""
    await caller.task_service.force(task_id, answer.vars if answer else {}, caller.label)
    return await _summary(caller, task_id)


@routes.post("/tasks/{task_id}/fail")
async def fail_task(caller: Runner, task_id: str, failure: Failure | None = None) -> TaskSummary:
    """Throw an error from it. On a task that has ended this does nothing."""
    failure = failure or Failure(code=None)
    await caller.task_service.fail(task_id, failure.message, failure.code, caller.label)
    return await _summary(caller, task_id)


@routes.post("/tasks/{task_id}/cancel")
async def cancel_task(caller: Runner, task_id: str, why: Cancellation | None = None) -> TaskSummary:
    """End it without taking a way on. On a task that has ended this does nothing."""
    await caller.task_service.cancel(task_id, why.reason if why else None, caller.label)
    return await _summary(caller, task_id)


@routes.post("/executions/{token}/resume", status_code=202)
async def resume_by_token(caller: Runner, token: str, answer: Annotated[Record, Body()]) -> Resumed:
    """Answer a task by its resume token, once, with no claim. The body is the answer itself.

    400: a bad answer. 403: another tenant's. 404: unknown. 409: spent. 410: expired.
    """
    return Resumed(run_id=await caller.task_service.resume(token, answer, caller.label))


async def _summary(caller: Caller, task_id: str) -> TaskSummary:
    return TaskSummary.model_validate(await caller.task_service.store.get(task_id))
