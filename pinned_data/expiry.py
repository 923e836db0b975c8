"""Removes pins that have expired, and those whose node was deleted long ago."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Collection
from typing import Final, NoReturn

from sqlalchemy import bindparam, delete, select, update

from memory.errors import UserError
from pinned_data.storage import Clock, Storage
from pinned_data.tables import OUTPUTS, STATE

DAY: Final = 24 * 60 * 60
KEEP_DELETED: Final = 30 * DAY

log = logging.getLogger(__name__)


async def track_nodes(
    storage: Storage,
    tenant_id: str,
    process_id: int,
    node_ids: Collection[str],
    clock: Clock = time.time,
) -> None:
    """Say which nodes a workflow has now. The 30 days start for the pins of all others.

    They stop again for a node that is back, as after an undo.
    """
    for table in (STATE, OUTPUTS):
        ours = (table.c.tenant_id == tenant_id) & (table.c.process_id == process_id)
        query = select(table.c.node_id, table.c.node_deleted_at).where(ours).distinct()
        async with storage.read() as connection:
            rows = await connection.execute(query)
        changes = [
            {"node": node_id, "since": None if node_id in node_ids else clock()}
            for node_id, deleted_at in rows
            if (node_id in node_ids) != (deleted_at is None)
        ]
        if changes:
            mark = update(table).where(ours, table.c.node_id == bindparam("node"))
            async with storage.write() as connection:
                await connection.execute(mark.values(node_deleted_at=bindparam("since")), changes)


async def sweep(storage: Storage, clock: Clock = time.time) -> int:
    """Delete the expired pins of every tenant, and give their number."""
    now = clock()
    statements = [
        delete(STATE).where(STATE.c.expires_at <= now),
        delete(STATE).where(STATE.c.node_deleted_at <= now - KEEP_DELETED),
        delete(OUTPUTS).where(OUTPUTS.c.node_deleted_at <= now - KEEP_DELETED),
    ]
    async with storage.write() as connection:
        removed = sum([(await connection.execute(each)).rowcount for each in statements])
    log.info("pin sweep: removed=%d", removed)
    return removed


async def sweep_periodically(
    storage: Storage,
    interval: float = DAY,
    clock: Clock = time.time,
    before: Callable[[], Awaitable[None]] | None = None,
) -> NoReturn:
    """Sweep now and after every `interval` seconds, until cancelled. `before` precedes each."""
    while True:
        try:
            if before is not None:
                await before()
            await sweep(storage, clock)
        except UserError as error:
            log.warning("pin sweep put off: %s", error)
        await asyncio.sleep(interval)
