"""Stored runs: a row for each, and its journal as numbered batches of events."""

from __future__ import annotations

import asyncio
import json
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, Final

from sqlalchemy import BindParameter, ColumnElement, RowMapping, Select, bindparam, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from executors.engine import events as ev
from executors.engine.apply import fold
from executors.engine.state import State
from executors.graph.document import Flow
from executors.graph.flow_file import parse_flow
from memory.errors import UserError
from memory.scopes import Event
from pinned_data.state import PinnedState
from pinned_data.storage import StorageError
from studio.store.codec import Decoder
from studio.store.database import Database
from studio.store.messages import MessageStore
from studio.store.parents import parent_id_in, triggered_by_parent
from studio.store.process_locks import ProcessLocks, describe_holder
from studio.store.run_tables import BATCHES, BLOB_USES, BLOBS, ENDED, OUTBOX, RUNS, SNAPSHOTS
from studio.store.run_writer import ExtraWrite, RunWriter
from studio.store.snapshots import SHAPE, decode_state

_SMALL: Final = 100_000
"""Bytes. A run of less is read and decoded sooner than a thread could be asked to."""
_TINY: Final = 10_000
_RUN: Final[BindParameter[str]] = bindparam("run")
_OF_TENANT: Final = select(RUNS).filter_by(tenant_id=bindparam("tenant"))
_BY_ID: Final = _OF_TENANT.filter_by(id=_RUN)
_BY_KEY: Final = _OF_TENANT.filter_by(flow_id=bindparam("flow"), idempotency_key=bindparam("key"))
_SET_HOLDER: Final = (
    update(RUNS)
    .where(RUNS.c.id == _RUN, RUNS.c.holder.is_not_distinct_from(bindparam("old")))
    .values(holder=bindparam("new"))
)
_SNAPSHOT: Final = select(SNAPSHOTS).filter_by(run_id=_RUN, shape=SHAPE)
_BATCHES: Final = (
    select(BATCHES.c.events)
    .where(BATCHES.c.run_id == _RUN, BATCHES.c.seq >= bindparam("skipped"))
    .order_by(BATCHES.c.seq)
)
_BLOBS: Final = select(BLOBS).where(
    BLOBS.c.digest.in_(select(BLOB_USES.c.digest).filter_by(run_id=_RUN))
)


class UnknownRun(UserError, LookupError):
    """The error for an id that names no stored run, or several."""


class RunLocked(UserError):
    """The error for a run that another process has in memory."""

    def __init__(self, run_id: str, holder: str) -> None:
        super().__init__(f"run {run_id} is locked by {describe_holder(holder)}; use or end that")
        self.holder = holder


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
    version: int | None = None
    """Of the published workflow. None for a manual run."""
    pinned: int = 0
    """How many times a pin stood in for a node."""
    parent_id: str | None = None
    """The id of the run whose message or signal started it."""

    @property
    def ended(self) -> bool:
        return self.status in ENDED


_INFO_COLUMNS: Final = [field.name for field in fields(RunInfo) if field.name in RUNS.c]


@dataclass(frozen=True)
class Recording:
    """A run's whole journal, with the flows that it started with."""

    info: RunInfo
    flows: list[Flow]
    events: list[Event]


@dataclass(frozen=True)
class StoredRun:
    """A run at the end of its journal."""

    info: RunInfo
    flows: list[Flow]
    state: State
    batches: int
    folded: int
    """How many events there are since its snapshot."""
    files: str
    """The same for all runs of the same flows."""


class RunStore:
    """The runs of one tenant."""

    def __init__(
        self, database: Database, writer: RunWriter, process_locks: ProcessLocks, tenant_id: str
    ) -> None:
        self.writer = writer
        self.process_locks = process_locks
        self.messages = MessageStore(database, process_locks)
        self._storage = database
        self.tenant_id = tenant_id

    @property
    def _ours(self) -> ColumnElement[bool]:
        return RUNS.c.tenant_id == self.tenant_id

    async def claim(self, run_id: str) -> None:
        """Make an unfinished run this process's to advance. Raises `RunLocked`."""
        while (row := await self._row(run_id))["status"] not in ENDED:
            if await self.process_locks.is_other(holder := row["holder"]):
                raise RunLocked(row["id"], holder)
            if await self._set_holder(row["id"], holder, await self.process_locks.acquire()):
                return

    async def release(self, run_id: str) -> None:
        await self._set_holder(run_id, self.process_locks.me, None)

    async def _set_holder(self, run_id: str, holder: str | None, to: str | None) -> bool:
        async with self._storage.write_inline() as connection:
            changed = await connection.execute(
                _SET_HOLDER, {"run": run_id, "old": holder, "new": to}
            )
            return bool(changed.rowcount)

    async def pinned_state_write(self, event: ev.StateSaved) -> ExtraWrite:
        """Saves a node's pinned state together with the node's completion."""
        owner = (self.tenant_id, await self._storage.process_id(self.tenant_id, event.flow))
        return lambda connection: PinnedState(_Within(connection), *owner).put(
            event.node, event.value, event.ttl
        )

    async def whole_id(self, beginning: str) -> str:
        return str((await self._row(beginning))["id"])

    async def info(self, run_id: str) -> RunInfo:
        """By its whole id."""
        return run_info(await self._row(run_id, whole=True))

    async def by_key(self, flow_id: str, idempotency_key: str) -> RunInfo | None:
        wanted = {"tenant": self.tenant_id, "flow": flow_id, "key": idempotency_key}
        return next(map(run_info, await self._storage.read_inline(_BY_KEY, **wanted)), None)

    async def list(
        self, flow_id: str | None = None, status: str | None = None, limit: int | None = None
    ) -> list[RunInfo]:
        """Newest first."""
        query = select(RUNS).where(self._ours).order_by(RUNS.c.created_at.desc()).limit(limit)
        wanted = {"flow_id": flow_id, "status": status}
        query = query.filter_by(**{k: v for k, v in wanted.items() if v is not None})
        async with self._storage.read() as connection:
            return [run_info(row) for row in (await connection.execute(query)).mappings()]

    async def due_for_resume(self, now: float) -> Sequence[str]:
        """Those that are running, have a timer due or a message unsent; no fork or editor's run."""
        due = (RUNS.c.status == "running") | (RUNS.c.status == "waiting") & (RUNS.c.wake_at <= now)
        due |= RUNS.c.version.is_(None) & RUNS.c.id.in_(select(OUTBOX.c.run_id))
        from_editor = RUNS.c.version.is_(None) & (RUNS.c.triggered_by == "editor")
        query = select(RUNS.c.id).where(self._ours, due, from_editor.is_not(True))
        query = query.filter_by(forked_from=None).order_by(RUNS.c.created_at)
        async with self._storage.read() as connection:
            return (await connection.scalars(query)).all()

    async def partners(self, run_id: str) -> Sequence[RunInfo]:
        """The manual runs that this one started or that started it, however indirectly."""
        found = {run_id: await self.info(run_id)}
        fresh = [*found.values()]
        while fresh:
            some, fresh = fresh[:500], fresh[500:]
            is_parent = RUNS.c.id.in_([each.parent_id for each in some if each.parent_id])
            is_child = RUNS.c.triggered_by.in_([triggered_by_parent(each.id) for each in some])
            query = select(RUNS).where(self._ours, RUNS.c.version.is_(None), is_parent | is_child)
            async with self._storage.read() as connection:
                infos = map(run_info, (await connection.execute(query)).mappings())
            new = {each.id: each for each in infos if each.id not in found}
            found |= new
            fresh += new.values()
        del found[run_id]
        return sorted(found.values(), key=lambda each: each.created_at)

    async def load(self, run_id: str) -> Recording:
        """The whole journal. A run's id may be cut short, as long as it names only one."""
        row = await self._row(run_id)
        batches, blobs = await self._journal(row, 0)
        return Recording(run_info(row), _flows(row, blobs), await _decoded(Decoder(blobs), batches))

    async def load_state(self, run_id: str) -> StoredRun:
        row = await self._row(run_id)
        snapshots = await self._of(row, _SNAPSHOT) if row["size"] > _TINY else ()
        snapshot = next(iter(snapshots), None)
        skipped = snapshot["batches"] if snapshot else 0
        batches, blobs = await self._journal(row, skipped)
        decoder = Decoder(blobs)
        events = await _decoded(decoder, batches)
        state = fold(events, decode_state(snapshot["state"], decoder) if snapshot else None)
        total, flows = skipped + len(batches), _flows(row, blobs)
        return StoredRun(run_info(row), flows, state, total, len(events), row["flows"])

    async def since(self, run_id: str, skipped: int) -> tuple[RunInfo, Sequence[Event], int]:
        """The events after so many batches, and how many batches there are with them."""
        row = await self._row(run_id, whole=True)
        if row["batches"] == skipped:
            return run_info(row), [], skipped
        batches, blobs = await self._journal(row, skipped)
        return run_info(row), await _decoded(Decoder(blobs), batches), skipped + len(batches)

    async def _row(self, run_id: str, *, whole: bool = False) -> RowMapping:
        rows: Sequence[RowMapping] = ()
        if run_id.isprintable():
            rows = await self._storage.read_inline(_BY_ID, tenant=self.tenant_id, run=run_id)
            if not rows and not whole:
                query = select(RUNS).where(
                    self._ours, RUNS.c.id.startswith(run_id, autoescape=True)
                )
                async with self._storage.read() as connection:
                    rows = (await connection.execute(query.limit(2))).mappings().all()
        if len(rows) == 1:
            return rows[0]
        fault = "several runs begin with" if rows else "there is no run"
        source = "the list of runs" if whole else "'studio runs list'"
        raise UnknownRun(f"{fault} {run_id!r}; take an id from {source}")

    async def _journal(
        self, row: RowMapping, skipped: int
    ) -> tuple[Sequence[bytes], Mapping[str, bytes]]:
        if row["journal_format"] > ev.JOURNAL_FORMAT:
            raise StorageError(
                f"run {row['id']} was recorded by a later release; upgrade to open it"
            )
        # Batches are read before blobs, since a run that is running adds both.
        batches = [each["events"] for each in await self._of(row, _BATCHES, skipped=skipped)]
        blobs = {each["digest"]: each["content"] for each in await self._of(row, _BLOBS)}
        if not blobs:
            raise UnknownRun(f"run {row['id']} has just been pruned")
        return batches, blobs

    async def _of(self, row: RowMapping, query: Select[Any], **more: int) -> Sequence[RowMapping]:
        if row["size"] < _SMALL:
            return await self._storage.read_inline(query, run=row["id"], **more)
        async with self._storage.read() as connection:
            return (await connection.execute(query, {"run": row["id"], **more})).mappings().all()


class _Within:
    """A `Storage` whose every use is part of one transaction that is open already."""

    def __init__(self, connection: AsyncConnection) -> None:
        self._connection = connection

    @asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncConnection]:
        yield self._connection

    write = read


async def _decoded(decoder: Decoder, batches: Sequence[bytes]) -> list[Event]:
    def decode() -> list[Event]:
        return [event for batch in batches for event in decoder.batch(batch)]

    small = sum(map(len, batches)) + decoder.size < _SMALL
    return decode() if small else await asyncio.to_thread(decode)


def _flows(row: RowMapping, blobs: Mapping[str, bytes]) -> list[Flow]:
    return [_parsed(blobs[digest]) for digest in json.loads(row["flows"])]


@lru_cache(maxsize=32)
def _parsed(file: bytes) -> Flow:
    return parse_flow(file)


def run_info(row: RowMapping) -> RunInfo:
    columns = {name: row[name] for name in _INFO_COLUMNS}
    return RunInfo(**columns, parent_id=parent_id_in(row["triggered_by"]))
