"""Removes old runs, with the large values and the files that only they refer to."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Final

from sqlalchemy import ColumnElement, LargeBinary, delete, exists, func, literal, or_, select

from executors.nodes.files.references import DOWNLOADS
from pinned_data.storage import Storage, upsert
from pinned_data.tables import OUTPUTS, STATE
from studio.store import run_tables as tables
from studio.store.run_tables import BLOB_USES, BLOBS, OUTBOX, REQUESTS, RETENTION, RUNS
from studio.store.run_writer import guard_blobs
from studio.store.tasks import TASKS

DAY: Final = 24 * 60 * 60
_AT_ONCE: Final = 200
_BY_RUN: Final = (tables.BATCHES, tables.SNAPSHOTS, tables.SUBSCRIPTIONS, tables.RECEIPTS)
_MENTION: Final = re.compile(re.escape(DOWNLOADS).encode() + rb"/([0-9a-f]{64})")


@dataclass(frozen=True)
class Retention:
    """The rule for which finished runs are kept. 0 sets no limit."""

    days: float = 30
    """Counted from its end."""
    runs: float = 10_000
    """The newest so many of each workflow."""


async def retention(storage: Storage) -> Retention:
    async with storage.read() as connection:
        stored = {row.setting: row.value for row in await connection.execute(select(RETENTION))}
    return Retention(**stored)


async def set_retention(storage: Storage, rule: Retention) -> None:
    rows = [{"setting": name, "value": value} for name, value in asdict(rule).items()]
    async with storage.write() as connection:
        await upsert(connection, RETENTION, *rows)


async def prune(storage: Storage, workspace: Path, now: float) -> int:
    """Apply the stored rule to every tenant, and say how many runs went."""
    doomed = await _prunable(storage, await retention(storage), now)
    for first in range(0, len(doomed), _AT_ONCE):
        await remove_runs(storage, doomed[first : first + _AT_ONCE])
        await asyncio.sleep(0.01)  # Other processes get their turn to write.
    async with storage.write() as connection:
        await connection.execute(delete(REQUESTS).where(REQUESTS.c.created_at < now - DAY))
    await _remove_files(storage, workspace, now)
    return len(doomed)


async def remove_runs(storage: Storage, run_ids: Sequence[str]) -> None:
    uses = BLOB_USES.c.run_id.in_(run_ids)
    others = exists().where(BLOB_USES.c.digest == BLOBS.c.digest, ~uses)
    theirs = BLOBS.c.digest.in_(select(BLOB_USES.c.digest).where(uses))
    async with storage.write() as connection:
        await guard_blobs(connection, deleting=True)
        await connection.execute(delete(BLOBS).where(theirs, ~others))
        for table in (BLOB_USES, TASKS, OUTBOX, *_BY_RUN):
            await connection.execute(delete(table).where(table.c.run_id.in_(run_ids)))
        await connection.execute(delete(RUNS).where(RUNS.c.id.in_(run_ids)))


async def _prunable(storage: Storage, rule: Retention, now: float) -> list[str]:
    workflow, newest = (RUNS.c.tenant_id, RUNS.c.flow_id), RUNS.c.updated_at.desc()
    place = func.row_number().over(partition_by=workflow, order_by=newest).label("place")
    ended = select(RUNS.c.id, RUNS.c.updated_at, place).where(RUNS.c.status.in_(tables.ENDED))
    runs = ended.subquery().c
    limits: list[ColumnElement[bool]] = [runs.place > rule.runs] if rule.runs else []
    limits += [runs.updated_at < now - rule.days * DAY] if rule.days else []
    if not limits:
        return []
    # What a manual run has left there may never be asked for.
    sending = select(OUTBOX.c.run_id).join(RUNS, RUNS.c.id == OUTBOX.c.run_id)
    sending = sending.where(RUNS.c.version.is_not(None))
    query = select(runs.id).where(or_(*limits), runs.id.not_in(sending))
    async with storage.read() as connection:
        return list(await connection.scalars(query))


async def _remove_files(storage: Storage, workspace: Path, now: float) -> None:
    """Those that no run, pin, workflow or saved test mentions, and that are over a day old."""
    unused = await asyncio.to_thread(_old_and_unmentioned, workspace, now)
    columns = (tables.BATCHES.c.events, BLOBS.c.content, STATE.c.value, OUTPUTS.c.content)
    for column in columns:
        if not unused:
            return
        binary = isinstance(column.type, LargeBinary)
        wanted = literal(DOWNLOADS.encode(), LargeBinary) if binary else literal(DOWNLOADS)
        async with storage.read() as connection:
            is_postgres = connection.dialect.name == "postgresql"
            if is_postgres:  # Its cursors need a transaction.
                await connection.execution_options(isolation_level="READ COMMITTED")
            found = (func.pg_catalog.position if is_postgres else func.instr)(column, wanted) > 0
            async for content in await connection.stream_scalars(select(column).where(found)):
                unused -= _mentioned(content if binary else content.encode())
    for name in unused:
        with suppress(OSError):
            if _is_old(file := workspace / DOWNLOADS / name, now):  # A run may have it anew.
                file.unlink()


def _old_and_unmentioned(workspace: Path, now: float) -> set[str]:
    files = (workspace / DOWNLOADS).glob("?" * 64)
    unused = {file.name for file in files if _is_old(file, now)}
    for pattern in ("*.flow.json", "*.test.json") if unused else ():
        for file in workspace.rglob(pattern):
            with suppress(OSError):
                unused -= _mentioned(file.read_bytes())
    return unused


def _is_old(file: Path, now: float) -> bool:
    with suppress(OSError):
        return file.stat().st_mtime < now - DAY
    return False


def _mentioned(content: bytes) -> set[str]:
    return {name.decode() for name in _MENTION.findall(content)}
