"""Finds a workflow's pinned state by what a caller knows of the workflow."""

from __future__ import annotations

from sqlalchemy import select

from memory.errors import UserError
from pinned_data.state import PinnedState
from studio.store.database import PROCESSES, Database


class UnknownProcess(UserError, LookupError):
    """The error for a workflow that has no number in the database."""


async def state_of(database: Database, tenant_id: str, process: str) -> PinnedState:
    """`process` is a workflow's id, or failing that the `process_id` in its runs' metadata."""
    found = await database.find_process(tenant_id, process)
    if found is None and process.isascii() and process.isdigit() and len(process) < 10:
        query = select(PROCESSES.c.id).filter_by(tenant_id=tenant_id, id=int(process))
        async with database.read() as connection:
            found = await connection.scalar(query)
    if found is None:
        raise UnknownProcess(f"no workflow {process!r} has run; give its id or its process_id")
    return PinnedState(database, tenant_id, found)
