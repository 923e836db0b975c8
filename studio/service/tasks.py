"""One tenant's tasks by their public ids, whichever process holds their runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from executors.nodes.human_tasks.task import Task
from memory.errors import UserError
from memory.values import Json
from studio.runtime import tasks
from studio.service import commands
from studio.service.core import Service
from studio.service.errors import Conflict
from studio.store.tasks import StoredTask, TaskStore, UnknownTask


class ForeignToken(UserError):
    """The error for a resume token of another tenant."""


class TaskEnded(tasks.TaskRefused):
    """The error for a task that has been answered already."""


class TaskService:
    """One tenant's human and service tasks, known by their public ids."""

    def __init__(self, service: Service, tenant: str) -> None:
        self.store = TaskStore(service.database, tenant)
        self._runs = service.tenant(tenant).runs

    async def data(self, stored: StoredTask) -> Json:
        """What there is to work on. A user task with no input mappings shows all that it sees."""
        if stored.ended_at is not None:
            return None
        state = (await self._runs.load_state(stored.run_id)).state
        if (listener := state.listeners.of_kind("task").get(stored.listener)) is None:
            return None
        task = Task.of(state, listener)
        unmapped = task.kind in ("user", "service") and not task.inputs
        return state.memory.scopes.visible(task.scope) if unmapped else task.inputs

    async def is_published(self, stored: StoredTask) -> bool:
        """If not, it is a manual run, from the editor or the command line."""
        return (await self._runs.info(stored.run_id)).version is not None

    async def claim(self, task_id: str, user: str, groups: Sequence[str] = ()) -> None:
        task = await self.store.get(task_id)
        await self._execute(task, commands.ClaimTask(task.listener, user, list(groups)))

    async def unclaim(self, task_id: str) -> None:
        task = await self.store.get(task_id)
        await self._execute(task, commands.UnclaimTask(task.listener))

    async def complete(self, task_id: str, answer: Mapping[str, Json], user: str) -> None:
        task = await self.store.get(task_id)
        await self._execute(task, commands.CompleteTask(task.listener, answer, user=user))

    async def force(self, task_id: str, answer: Mapping[str, Json], by: str) -> None:
        task = await self.store.get(task_id)
        await self._execute(task, commands.CompleteTask(task.listener, answer, by=by, force=True))

    async def fail(self, task_id: str, message: str | None, code: str | None, by: str) -> None:
        task = await self.store.get(task_id)
        with suppress(TaskEnded, tasks.TaskExpired):
            await self._execute(task, commands.FailTask(task.listener, message, code, by))

    async def cancel(self, task_id: str, reason: str | None, by: str) -> None:
        task = await self.store.get(task_id)
        with suppress(TaskEnded, tasks.TaskExpired):
            await self._execute(task, commands.CancelTask(task.listener, reason, by))

    async def resume(self, token: str, answer: Mapping[str, Json], by: str) -> str:
        """Gives the run's id. No message repeats the token."""
        task = await self.store.by_token(token)
        if task is None and await self.store.is_foreign(token):
            raise ForeignToken("this resume token belongs to another tenant")
        if task is None:
            raise UnknownTask("there is no such resume token; take it from the task")
        await self._execute(task, commands.CompleteTask(task.listener, answer, by=by))
        return task.run_id

    async def _execute(self, task: StoredTask, command: commands.RunCommand[Any]) -> None:
        if task.ended_at is None:
            try:
                await self._runs.execute(task.run_id, command)
                return
            except (tasks.NoSuchTask, Conflict):  # Someone or something was quicker.
                task = await self.store.get(task.id)
                if task.ended_at is None:
                    raise
        if task.state == "Expired":
            raise tasks.TaskExpired(f"the deadline of the task {task.node!r} has passed")
        if task.state == "Cancelled":
            raise tasks.TaskExpired(f"the task {task.node!r} was cancelled")
        raise TaskEnded(f"the task {task.node!r} has been answered already")
