"""Claiming, completing, failing and cancelling the tasks that a run waits for.

`task` is the id of a `Task` from `waiting_tasks`. A refusal changes nothing.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from executors.engine.core import Engine
from executors.nodes.bpmn.parameter_values import FAULT
from executors.nodes.human_tasks.forms import faults_of
from executors.nodes.human_tasks.task import CLAIMED_BY, Task, waiting_tasks
from memory.errors import UserError
from memory.ids import ListenerId
from memory.result import failure
from memory.values import Json, freeze
from studio.runtime.run import Run

if TYPE_CHECKING:
    from studio.store.tasks import StoredTask


class NoSuchTask(UserError):
    """The error for a task that is finished, or never existed."""


class TaskRefused(UserError):
    """The error for an action that a rule of the task forbids."""


class TaskExpired(TaskRefused):
    """The error for a task whose deadline has passed, or for which its run no longer waits."""


class BadAnswer(TaskRefused):
    """The error for an answer that does not fit the task's form or its expected outputs."""

    def __init__(self, message: str, faults: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.faults = dict(faults or {})
        """By field, in words that follow its name."""


async def waiting(run: Run) -> list[Task]:
    """Oldest first."""
    return await run.read(waiting_tasks)


def may_claim(task: Task | StoredTask, user: str, groups: Collection[str] = ()) -> bool:
    named = [*filter(None, [task.assignee]), *task.candidate_users]
    is_open = not named and not task.candidate_groups
    return is_open or user in named or any(each in task.candidate_groups for each in groups)


async def claim(run: Run, task: ListenerId, user: str, groups: Collection[str] = ()) -> None:
    def request(engine: Engine) -> None:
        found = _find(engine, task)
        if not may_claim(found, user, groups):
            raise TaskRefused(f"{user!r} may not claim the task {found.node!r}")
        if found.claimed_by not in (None, user):
            raise TaskRefused(f"the task {found.node!r} is already claimed; unclaim it first")
        _set_claim(engine, task, user)

    await run.act(request)


async def unclaim(run: Run, task: ListenerId) -> None:
    await run.act(lambda engine: _set_claim(engine, _find(engine, task).id, None))


async def complete(
    run: Run,
    task: ListenerId,
    variables: Mapping[str, Json] | None = None,
    *,
    user: str | None = None,
    by: str | None = None,
    force: bool = False,
) -> None:
    """`user` must hold the claim. With none the caller is the operator, who needs no claim.

    `by` names the operator in the record. `force` overlooks a deadline that has yet to take effect.
    """
    given = freeze(dict(variables or {}))

    def request(engine: Engine) -> None:
        found = _find(engine, task)
        if found.due is not None and engine.turn.clock() >= found.due and not force:
            raise TaskExpired(f"the deadline of the task {found.node!r} has passed")
        if user is not None and found.kind != "service" and found.claimed_by != user:
            raise TaskRefused(f"{user!r} must claim the task {found.node!r} to complete it")
        _check(found, given)
        engine.deliver(task, _signed({"vars": given}, user or by))

    await run.act(request)


async def fail(
    run: Run,
    task: ListenerId,
    message: str | None = None,
    code: str | None = None,
    *,
    by: str | None = None,
) -> bool:
    """Throw an error from the task. False if it was finished already."""
    return await _finish(run, task, _signed({"failure": failure(code or FAULT, message)}, by))


async def cancel(
    run: Run, task: ListenerId, reason: str | None = None, *, by: str | None = None
) -> bool:
    """End the task's token without taking a flow. False if it was finished already."""
    return await _finish(run, task, _signed({"cancel": reason}, by))


def _check(task: Task, given: Mapping[str, Json]) -> None:
    """A BPMN task's form only helps a person: other engines let any variables be given."""
    if missing := [name for name in task.expected_outputs if name not in given]:
        message = f"the task {task.node!r} needs {', '.join(map(repr, missing))}"
        raise BadAnswer(message, dict.fromkeys(missing, "is required"))
    if task.kind != "user" and task.form and (faults := faults_of(task.form, given)):
        said = "; ".join(f"{name[:80]!r} {fault}" for name, fault in list(faults.items())[:10])
        raise BadAnswer(f"the task {task.node!r} refuses this answer: {said}", faults)


def _signed(answer: dict[str, Json], by: str | None) -> Json:
    return freeze(answer if by is None else {**answer, "by": by})


async def _finish(run: Run, task: ListenerId, answer: Json) -> bool:
    def request(engine: Engine) -> bool:
        return task in engine.state.listeners.of_kind("task") and engine.deliver(task, answer)

    return await run.act(request)


def _find(engine: Engine, task: ListenerId) -> Task:
    listener = engine.state.listeners.of_kind("task").get(task)
    if listener is None:
        raise NoSuchTask(f"no task {task} is waiting; it may be finished already")
    return Task.of(engine.state, listener)


def _set_claim(engine: Engine, task: ListenerId, user: str | None) -> None:
    act = engine.state.activations[engine.state.listeners.by_id[task].owner]
    engine.intervene(lambda turn: turn.note(act, CLAIMED_BY, user))
