"""The commands that one process sends to a run that another holds, and their answers."""

from __future__ import annotations

import json
import time
import uuid
from typing import NamedTuple

from sqlalchemy import delete, insert, select, update

from memory.values import Json
from studio.store.database import Database
from studio.store.run_tables import REQUESTS, RUNS


class StoredCommand(NamedTuple):
    """A command that waits for the process that holds its run."""

    id: str
    tenant: str
    run_id: str
    content: Json


class Progress(NamedTuple):
    """The state of a stored command."""

    answer: Json
    """None until there is one."""
    holder: str | None
    """Who holds the run now."""


class CommandStore:
    """The table through which processes exchange commands and answers."""

    def __init__(self, storage: Database) -> None:
        self._storage = storage

    async def put(self, tenant: str, run_id: str, holder: str, command: Json) -> str:
        key = str(uuid.uuid4())
        row = {"id": key, "tenant_id": tenant, "run_id": run_id, "holder": holder, "taken": False}
        content = {"created_at": time.time(), "question": json.dumps(command)}
        async with self._storage.write() as connection:
            await connection.execute(insert(REQUESTS), row | content)
        return key

    async def progress(self, key: str) -> Progress:
        holder = select(RUNS.c.holder).filter_by(id=REQUESTS.c.run_id).scalar_subquery()
        query = select(REQUESTS.c.answer, holder).where(REQUESTS.c.id == key)
        async with self._storage.read() as connection:
            answer, now = (await connection.execute(query)).first() or (None, None)
        return Progress(answer and json.loads(answer), now)

    async def withdraw(self, key: str, *, taken: bool = False) -> bool:
        """False if its holder has taken it meanwhile."""
        async with self._storage.write() as connection:
            gone = await connection.execute(delete(REQUESTS).filter_by(id=key, taken=taken))
        return bool(gone.rowcount)

    async def take(self, holder: str) -> list[StoredCommand]:
        """The commands for a process, oldest first. Each is taken once."""
        new = {"holder": holder, "taken": False}
        if not await self._storage.read_inline(select(REQUESTS.c.id).filter_by(**new).limit(1)):
            return []
        change = update(REQUESTS).filter_by(**new).values(taken=True).returning(REQUESTS)
        async with self._storage.write() as connection:
            rows = sorted(await connection.execute(change), key=lambda row: row.created_at)
        return [StoredCommand(r.id, r.tenant_id, r.run_id, json.loads(r.question)) for r in rows]

    async def answer(self, key: str, answer: Json) -> None:
        change = update(REQUESTS).filter_by(id=key).values(answer=json.dumps(answer))
        async with self._storage.write() as connection:
            await connection.execute(change)
