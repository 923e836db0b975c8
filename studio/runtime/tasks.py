"""Claiming, completing, failing and cancelling the tasks that a run waits for.

`task` is the id of a `Task` from `waiting_tasks`. A refusal changes nothing.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from executors.engine.core import Engine
from executors.nodes.bpmn.inspection import CLAIMED_BY, Task, waiting_tasks
from executors.nodes.bpmn.reading import FAULT
from memory.errors import UserError
from memory.ids import ListenerId
from memory.result import failure
from memory.values import Json, freeze
from studio.runtime.run import Run


class NoSuchTask(UserError):
    """It is finished, or never was."""


class TaskRefused(UserError):
    """A rule of the task forbids this."""


async def waiting(run: Run) -> list[Task]:
    """Oldest first."""
    return await run.read(waiting_tasks)


async def claim(run: Run, task: ListenerId, user: str, groups: Collection[str] = ()) -> None:
    def request(engine: Engine) -> None:
        found = _find(engine, task)
        named = [*filter(None, [found.assignee]), *found.candidate_users]
        is_open = not named and not found.candidate_groups
        if not (is_open or user in named or any(each in found.candidate_groups for each in groups)):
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
) -> None:
    """`user` must hold the claim. With none the caller is the operator, who needs no claim."""
    given = freeze(dict(variables or {}))

    def request(engine: Engine) -> None:
        found = _find(engine, task)
        if user is not None and found.kind == "user" and found.claimed_by != user:
            raise TaskRefused(f"{user!r} must claim the task {found.node!r} to complete it")
        if missing := [name for name in found.expected_outputs if name not in given]:
            raise TaskRefused(f"the task {found.node!r} needs {', '.join(map(repr, missing))}")
        engine.deliver(task, {"vars": given})

    await run.act(request)


async def fail(
    run: Run, task: ListenerId, message: str | None = None, code: str | None = None
) -> bool:
    """Throw an error from the task. False if it was finished already."""
    return await _finish(run, task, {"failure": failure(code or FAULT, message)})


async def cancel(run: Run, task: ListenerId, reason: str | None = None) -> bool:
    """End the task's token without taking a flow. False if it was finished already."""
    return await _finish(run, task, {"cancel": reason})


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
