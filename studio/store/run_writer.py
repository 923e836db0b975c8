"""Writes journals. What several runs write at about the same time shares one transaction."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, Final, TypeAlias

from sqlalchemy import Table, bindparam, exc, insert, or_, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from pinned_data.storage import StorageError, upsert
from studio.store.database import BUSY_SECONDS, Database
from studio.store.run_tables import BATCHES, BLOB_USES, BLOBS, RUNS, SNAPSHOTS
from studio.store.snapshots import SHAPE

ExtraWrite: TypeAlias = Callable[[AsyncConnection], Awaitable[object]]
"""Something that is stored together with a run's events, or not at all."""

MAX_GROUP: Final = 200
_WORTH_ASKING: Final = 32_768
"""From so many bytes on, it is cheaper to ask whether a blob is there than to send it."""
_BRIEF: Final = 4 << 20
"""Bytes. Writing more than this would hold up the event loop."""
_ADD_RUN: Final = insert(RUNS)
_ADD_BATCH: Final = insert(BATCHES)
_KNOWN: Final = select(BLOBS.c.digest).where(BLOBS.c.digest.in_(bindparam("digests")))
_UPDATE_RUN: Final = (
    update(RUNS)
    .where(
        RUNS.c.id == bindparam("run"),
        RUNS.c.batches == bindparam("seq"),
        or_(RUNS.c.holder.is_(None), RUNS.c.holder == bindparam("writer")),
    )
    .values(size=RUNS.c.size + bindparam("more"))
)


class WriteConflict(StorageError):
    """The error for a write that another process has made already. This one drops the run."""


@dataclass(frozen=True)
class Entry:
    """The next batches of one run, from `seq` on. At 0 `columns` are its whole row."""

    run_id: str
    writer: str
    seq: int
    batches: Sequence[bytes]
    blobs: Mapping[str, bytes]
    columns: Mapping[str, Any]
    snapshot: bytes | None = None
    extra_writes: Sequence[ExtraWrite] = ()

    @property
    def size(self) -> int:
        return sum(map(len, (*self.batches, *self.blobs.values())))


_Waiting: TypeAlias = tuple[Entry, asyncio.Future[None]]


class RunWriter:
    """The writer of all runs' journals, which commits concurrent writes together."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: list[_Waiting] = []
        self._writing: asyncio.Task[None] | None = None

    async def write(self, entry: Entry) -> None:
        """Returns once it is committed."""
        written = asyncio.get_running_loop().create_future()
        self._waiting.append((entry, written))
        if self._writing is None:
            self._writing = asyncio.create_task(self._write_all())
        await written

    async def close(self) -> None:
        if self._writing is not None:
            await asyncio.wait([self._writing])

    async def _write_all(self) -> None:
        try:
            while self._waiting:
                group, self._waiting = self._waiting[:MAX_GROUP], self._waiting[MAX_GROUP:]
                await self._commit(group)
        finally:
            self._writing = None

    async def _commit(self, group: Sequence[_Waiting]) -> None:
        fault: Exception | None = None
        entries, database = [entry for entry, _ in group], self._database
        write = (
            database.write_inline if sum(each.size for each in entries) < _BRIEF else database.write
        )
        began = time.monotonic()
        try:
            async with write() as connection:
                await _write(connection, entries)
        except Exception as error:
            # The fault of one must not fail the others. But a lock would keep each waiting again.
            if len(group) > 1 and time.monotonic() - began < BUSY_SECONDS:
                for one in group:
                    await self._commit([one])
                return
            fault = error
            if isinstance(error, exc.IntegrityError | WriteConflict):
                fault = WriteConflict(f"run {group[0][0].run_id} was resumed by another process")
        for _, written in group:
            if written.done():
                continue
            if fault is None:
                written.set_result(None)
            else:
                written.set_exception(fault)


async def guard_blobs(connection: AsyncConnection, *, deleting: bool) -> None:
    """Keeps a blob from being deleted just as a run finds it there. SQLite has one writer."""
    if connection.dialect.name == "postgresql":
        lock = "pg_advisory_xact_lock" if deleting else "pg_advisory_xact_lock_shared"
        await connection.exec_driver_sql(f"SELECT {lock}(hashtext('node-studio blobs'))")


async def _write(connection: AsyncConnection, entries: Sequence[Entry]) -> None:
    new, changed, batches, uses, snapshots = [], [], [], [], []
    blobs: dict[str, bytes] = {}
    for entry in entries:
        run_id, total = entry.run_id, entry.seq + len(entry.batches)
        row = {**entry.columns, "batches": total}
        if entry.seq:
            changed.append(
                {**row, "run": run_id, "seq": entry.seq, "writer": entry.writer, "more": entry.size}
            )
        else:
            new.append({**row, "id": run_id, "size": entry.size})
        numbered = enumerate(entry.batches, entry.seq)
        batches += [{"run_id": run_id, "seq": seq, "events": data} for seq, data in numbered]
        uses += [{"run_id": run_id, "digest": digest} for digest in entry.blobs]
        blobs.update(entry.blobs)
        if entry.snapshot is not None:
            taken = {"run_id": run_id, "batches": total, "shape": SHAPE, "state": entry.snapshot}
            snapshots.append(taken)
    if blobs:
        await guard_blobs(connection, deleting=False)
        await _add_blobs(connection, blobs)
        await _insert_new(connection, BLOB_USES, uses)
    if new:
        await connection.execute(_ADD_RUN, new)
    if changed and (await connection.execute(_UPDATE_RUN, changed)).rowcount != len(changed):
        raise WriteConflict
    if batches:
        await connection.execute(_ADD_BATCH, batches)
    await upsert(connection, SNAPSHOTS, *snapshots)
    for entry in entries:
        for extra_write in entry.extra_writes:
            await extra_write(connection)


async def _add_blobs(connection: AsyncConnection, blobs: dict[str, bytes]) -> None:
    if large := [digest for digest, data in blobs.items() if len(data) >= _WORTH_ASKING][:500]:
        for digest in await connection.scalars(_KNOWN, {"digests": large}):
            del blobs[digest]
    # In order, so that two transactions never each wait for a row that the other is adding.
    rows = [{"digest": digest, "content": blobs[digest]} for digest in sorted(blobs)]
    await _insert_new(connection, BLOBS, rows)


async def _insert_new(
    connection: AsyncConnection, table: Table, rows: Sequence[Mapping[str, Any]]
) -> None:
    if rows:
        await connection.execute(_inserting_new(connection.dialect.name, table), rows)


@cache
def _inserting_new(dialect: str, table: Table) -> Any:
    return import_module(f"sqlalchemy.dialects.{dialect}").insert(table).on_conflict_do_nothing()
