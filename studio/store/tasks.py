"""A row for each task that a run has waited for, so that listing tasks wakes no run.

The journal is the truth. Rows are written with it, and stay after a task ends as its record.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal, TypeAlias

from sqlalchemy import ColumnElement, Index, RowMapping, func, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlmodel import Field

from memory.errors import UserError
from memory.ids import ListenerId
from memory.values import Json
from pinned_data.storage import Row, Schema, Storage, table_of, upsert

TaskState: TypeAlias = Literal["Created", "Claimed", "Completed", "Failed", "Cancelled", "Expired"]


class TaskRow(Row, table=True):
    """A row for one task, open or ended."""

    __tablename__ = "tasks"
    __table_args__ = (Index("tasks_by_age", "tenant_id", "ended_at", "created_at"),)

    id: str = Field(primary_key=True)
    tenant_id: str
    run_id: str = Field(index=True)
    listener: int
    flow_id: str
    kind: str
    state: str
    token: str = Field(unique=True)
    created_at: float
    ended_at: float | None
    people: str
    """A line for each person or group, made by `mention`."""
    about: str
    """A JSON object with the rest of `StoredTask`."""


TASKS: Final = table_of(TaskRow)
SCHEMA: Final = Schema("tasks", [TASKS])


class UnknownTask(UserError, LookupError):
    """The error for a task id or a resume token that names no task."""


@dataclass(frozen=True)
class StoredTask:
    """A task, as it stood when its run was last written."""

    id: str
    run_id: str
    listener: ListenerId
    flow_id: str
    kind: str
    state: TaskState
    token: str
    created_at: float
    ended_at: float | None
    node: str
    workflow: str
    title: str
    instructions: str | None
    form: Mapping[str, Json] | None
    assignee: str | None
    candidate_users: Sequence[str]
    candidate_groups: Sequence[str]
    expected_outputs: Sequence[str]
    claimed_by: str | None
    executor: str | None
    headers: Mapping[str, str] | None
    due: float | None
    escalated: bool
    ended_by: str | None
    approved: bool | None
    """Of an approval that a person has answered."""


@dataclass(frozen=True)
class TaskFilter:
    """A filter on tasks. All that is set must hold."""

    open: bool = True
    kinds: Sequence[str] = ()
    run_id: str | None = None
    flow_id: str | None = None
    assignee: str | None = None
    candidate_group: str | None = None
    user: str | None = None
    groups: Sequence[str] = ()
    """With `user`: what that person holds, or could claim."""


def mention(role: Literal["assignee", "user", "group", "claimed", "anyone"], name: str = "") -> str:
    return f"\n{role} {json.dumps(name)}"


async def save_tasks(connection: AsyncConnection, rows: Sequence[Mapping[str, Any]]) -> None:
    """A task keeps the token that it was first saved with."""
    await upsert(connection, TASKS, *rows, keep=["token"])


class TaskStore:
    """The tasks of one tenant."""

    def __init__(self, storage: Storage, tenant_id: str) -> None:
        self._storage = storage
        self._ours = TASKS.c.tenant_id == tenant_id

    async def get(self, task_id: str) -> StoredTask:
        found = await self._one(TASKS.c.id == task_id)
        if found is None:
            raise UnknownTask(f"there is no task {task_id!r}; take an id from the list of tasks")
        return found

    async def by_token(self, token: str) -> StoredTask | None:
        return await self._one(TASKS.c.token == token)

    async def is_foreign(self, token: str) -> bool:
        """Whether the token is another tenant's. Nothing else of that row is read."""
        query = select(func.count()).where(TASKS.c.token == token, ~self._ours)
        async with self._storage.read() as connection:
            return bool(await connection.scalar(query))

    async def search(
        self, wanted: TaskFilter, offset: int = 0, limit: int | None = None
    ) -> tuple[list[StoredTask], int]:
        """A page and the count of all. Open tasks come oldest first, ended ones newest first."""
        where = [self._ours, *_conditions(wanted)]
        order = TASKS.c.created_at if wanted.open else TASKS.c.ended_at.desc()
        query = select(TASKS).where(*where).order_by(order, TASKS.c.listener, TASKS.c.id)
        async with self._storage.read() as connection:
            rows = await connection.execute(query.offset(offset).limit(limit))
            found = [_task(row) for row in rows.mappings()]
            return found, await connection.scalar(select(func.count()).where(*where)) or 0

    async def _one(self, match: ColumnElement[bool]) -> StoredTask | None:
        async with self._storage.read() as connection:
            found = await connection.execute(select(TASKS).where(self._ours, match))
            row = found.mappings().first()
        return None if row is None else _task(row)


def _conditions(wanted: TaskFilter) -> list[ColumnElement[bool]]:
    ended = TASKS.c.ended_at
    found: list[ColumnElement[bool]] = [ended.is_(None) if wanted.open else ended.is_not(None)]
    if wanted.kinds:
        found.append(TASKS.c.kind.in_(wanted.kinds))
    equal = {"run_id": wanted.run_id, "flow_id": wanted.flow_id}
    found += [TASKS.c[name] == value for name, value in equal.items() if value is not None]
    if wanted.assignee is not None:
        found.append(_mentions(mention("assignee", wanted.assignee)))
    if wanted.candidate_group is not None:
        found.append(_mentions(mention("group", wanted.candidate_group)))
    if (user := wanted.user) is not None:
        lines = [mention("anyone"), mention("assignee", user), mention("user", user)]
        lines += [mention("group", group) for group in wanted.groups]
        free = (TASKS.c.state != "Claimed") & or_(*map(_mentions, lines))
        found.append(free | _mentions(mention("claimed", user)))
    return found


def _mentions(line: str) -> ColumnElement[bool]:
    # SQLite's LIKE ignores case, and names do not.
    return func.replace(TASKS.c.people, line, "") != TASKS.c.people


def _task(row: RowMapping) -> StoredTask:
    own = {name: row[name] for name in row if name not in ("tenant_id", "people", "about")}
    return StoredTask(**own, **json.loads(row["about"]))
