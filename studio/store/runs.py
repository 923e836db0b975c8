"""Stored runs: a row for each, and its journal as numbered batches of events."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from importlib import import_module
from typing import Any, Final

from sqlalchemy import Index, LargeBinary, RowMapping, bindparam, exc, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlmodel import Field, SQLModel

from executors.engine.apply import fold
from executors.engine.events import JOURNAL_FORMAT
from executors.engine.state import State
from executors.graph.document import Flow
from executors.graph.flow_file import parse_flow
from memory.errors import UserError
from memory.scopes import Event
from pinned_data.storage import Schema, Storage, StorageError, table_of, upsert
from studio.store.codec import Decoder
from studio.store.snapshots import SHAPE, decode_state


class RunRow(SQLModel, table=True):
    __tablename__ = "runs"
    __table_args__ = (Index("runs_by_flow", "tenant_id", "flow_id", "created_at"),)

    id: str = Field(primary_key=True)
    tenant_id: str
    flow_id: str
    journal_format: int
    flows: str
    """A JSON list of the blobs that hold the flow files it started with."""
    triggered_by: str | None
    forked_from: str | None
    created_at: float
    updated_at: float
    status: str
    completions: int
    failure: str | None
    wake_at: float | None


class BatchRow(SQLModel, table=True):
    __tablename__ = "run_batches"

    run_id: str = Field(primary_key=True)
    seq: int = Field(primary_key=True)
    """Unique within the run, so that two processes cannot both carry it on."""
    events: bytes = Field(sa_type=LargeBinary)


class SnapshotRow(SQLModel, table=True):
    __tablename__ = "run_snapshots"

    run_id: str = Field(primary_key=True)
    batches: int
    """It is the state after so many batches."""
    shape: str
    state: bytes = Field(sa_type=LargeBinary)


class BlobRow(SQLModel, table=True):
    __tablename__ = "blobs"

    digest: str = Field(primary_key=True)
    content: bytes = Field(sa_type=LargeBinary)


class BlobUseRow(SQLModel, table=True):
    __tablename__ = "run_blobs"

    run_id: str = Field(primary_key=True)
    digest: str = Field(primary_key=True, index=True)


RUNS: Final = table_of(RunRow)
BATCHES: Final = table_of(BatchRow)
SNAPSHOTS: Final = table_of(SnapshotRow)
BLOBS: Final = table_of(BlobRow)
BLOB_USES: Final = table_of(BlobUseRow)
SCHEMA: Final = Schema("runs", [RUNS, BATCHES, SNAPSHOTS, BLOBS, BLOB_USES])

_UPDATE_RUN: Final = update(RUNS).where(RUNS.c.id == bindparam("run"))


class UnknownRun(UserError, LookupError):
    pass


class Superseded(StorageError):
    """Another process has carried the run on, so this one must let go of it."""


@dataclass(frozen=True)
class RunInfo:
    """A run as it stood when it was last written. Times are real, in seconds since the epoch."""

    id: str
    flow_id: str
    status: str
    triggered_by: str | None
    forked_from: str | None
    created_at: float
    updated_at: float
    completions: int
    failure: str | None


@dataclass(frozen=True)
class Recording:
    info: RunInfo
    flows: list[Flow]
    events: list[Event]


@dataclass(frozen=True)
class Standing:
    """A run at the end of its journal."""

    info: RunInfo
    flows: list[Flow]
    state: State
    batches: int
    folded: int
    """How many events there are since its snapshot."""


class RunStore:
    """The runs of one tenant."""

    def __init__(self, storage: Storage, tenant_id: str) -> None:
        self._storage = storage
        self._tenant_id = tenant_id
        self._ours = RUNS.c.tenant_id == tenant_id

    async def append(
        self,
        run_id: str,
        seq: int,
        batches: Sequence[bytes],
        blobs: Mapping[str, bytes],
        columns: Mapping[str, Any],
        snapshot: bytes | None = None,
    ) -> None:
        """Write batches from `seq` on, and the run's `columns`. At 0 the run's row is made."""
        rows = [{"run_id": run_id, "seq": seq + n, "events": b} for n, b in enumerate(batches)]
        try:
            async with self._storage.write() as connection:
                if seq == 0:
                    own = {"tenant_id": self._tenant_id, "journal_format": JOURNAL_FORMAT}
                    await connection.execute(insert(RUNS), {"id": run_id, **own, **columns})
                else:
                    await connection.execute(_UPDATE_RUN, {"run": run_id, **columns})
                if rows:
                    await connection.execute(insert(BATCHES), rows)
                if blobs:
                    contents = [{"digest": key, "content": data} for key, data in blobs.items()]
                    uses = [{"run_id": run_id, "digest": key} for key in blobs]
                    await _insert_new(connection, BLOBS, contents)
                    await _insert_new(connection, BLOB_USES, uses)
                if snapshot is not None:
                    row = {"run_id": run_id, "batches": seq + len(rows), "shape": SHAPE}
                    await upsert(connection, SNAPSHOTS, {**row, "state": snapshot})
        except exc.IntegrityError:
            raise Superseded(f"run {run_id} is being carried on by another process") from None

    async def list(
        self, flow_id: str | None = None, status: str | None = None, limit: int | None = None
    ) -> list[RunInfo]:
        """Newest first."""
        query = select(RUNS).where(self._ours).order_by(RUNS.c.created_at.desc()).limit(limit)
        wanted = {"flow_id": flow_id, "status": status}
        query = query.filter_by(**{k: v for k, v in wanted.items() if v is not None})
        async with self._storage.read() as connection:
            return [_info(row) for row in (await connection.execute(query)).mappings()]

    async def load(self, run_id: str) -> Recording:
        """The whole journal. A run's id may be cut short, as long as it names only one."""
        async with self._storage.read() as connection:
            row = await self._row(connection, run_id)
            batches, blobs = await _journal(connection, row, 0)
        decoder = Decoder(blobs)
        return Recording(_info(row), _flows(row, blobs), await _decoded(decoder, batches))

    async def standing(self, run_id: str) -> Standing:
        async with self._storage.read() as connection:
            row = await self._row(connection, run_id)
            query = select(SNAPSHOTS).filter_by(run_id=row["id"], shape=SHAPE)
            snapshot = (await connection.execute(query)).first()
            skipped = snapshot.batches if snapshot else 0
            batches, blobs = await _journal(connection, row, skipped)
        decoder = Decoder(blobs)
        events = await _decoded(decoder, batches)
        state = fold(events, decode_state(snapshot.state, decoder) if snapshot else None)
        return Standing(_info(row), _flows(row, blobs), state, skipped + len(batches), len(events))

    async def _row(self, connection: AsyncConnection, run_id: str) -> RowMapping:
        for match in (RUNS.c.id == run_id, RUNS.c.id.startswith(run_id, autoescape=True)):
            found = await connection.execute(select(RUNS).where(self._ours, match).limit(2))
            rows = found.mappings().all()
            if len(rows) == 1:
                return rows[0]
        fault = "several runs begin with" if rows else "there is no run"
        raise UnknownRun(f"{fault} {run_id!r}; take an id from 'studio runs list'")


async def _journal(
    connection: AsyncConnection, row: RowMapping, skipped: int
) -> tuple[list[bytes], dict[str, bytes]]:
    if row["journal_format"] > JOURNAL_FORMAT:
        raise StorageError(f"run {row['id']} was recorded by a later release; upgrade to open it")
    # Batches are read before blobs, since a run that is under way adds both.
    query = select(BATCHES.c.events).filter_by(run_id=row["id"]).where(BATCHES.c.seq >= skipped)
    batches = list(await connection.scalars(query.order_by(BATCHES.c.seq)))
    used = select(BLOB_USES.c.digest).filter_by(run_id=row["id"])
    found = await connection.execute(select(BLOBS).where(BLOBS.c.digest.in_(used)))
    return batches, {blob.digest: blob.content for blob in found}


async def _decoded(decoder: Decoder, batches: Sequence[bytes]) -> list[Event]:
    return await asyncio.to_thread(lambda: [e for batch in batches for e in decoder.batch(batch)])


def _flows(row: RowMapping, blobs: Mapping[str, bytes]) -> list[Flow]:
    return [parse_flow(blobs[digest]) for digest in json.loads(row["flows"])]


async def _insert_new(connection: AsyncConnection, table: Any, rows: list[dict[str, Any]]) -> None:
    dialect = import_module(f"sqlalchemy.dialects.{connection.dialect.name}")
    await connection.execute(dialect.insert(table).on_conflict_do_nothing(), rows)


def _info(row: RowMapping) -> RunInfo:
    return RunInfo(**{field.name: row[field.name] for field in fields(RunInfo)})
