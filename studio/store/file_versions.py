"""Earlier versions of workflow files, filed by flow id so that they follow a rename."""

from __future__ import annotations

import asyncio
import zlib
from dataclasses import dataclass, fields
from typing import Any, Final, Literal, TypeAlias

from sqlalchemy import ColumnElement, Select, delete, func, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlmodel import Field

from pinned_data.expiry import DAY
from pinned_data.storage import Clock, Row, Schema, Storage, table_of
from studio.store.folder import FileError, FlowFile

COALESCE_SECONDS: Final = 120
KEEP_LATEST: Final = 50
KEEP_DAYS: Final = 50

Reason: TypeAlias = Literal[
    "created", "saved", "found", "renamed", "restored", "deleted", "unsaved"
]  # fmt: skip
"""`found` is content that someone else wrote: another tab, an editor, git. `unsaved` never
reached the file."""


class FileVersionRow(Row, table=True):
    """A row for one saved version of a workflow file."""

    __tablename__ = "file_versions"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: int | None = Field(default=None, primary_key=True)
    tenant_id: str
    flow_id: str = Field(index=True)
    name: str
    label: str
    revision: str
    reason: str
    nodes: int | None = None
    started_at: float
    """When the first of the saves that this row stands for was made."""
    saved_at: float
    content: bytes
    """The file, compressed with zlib."""


_TABLE: Final = table_of(FileVersionRow)
SCHEMA: Final = Schema("file_history", [_TABLE])


@dataclass(frozen=True)
class Version:
    """A saved version of a workflow file, without its content."""

    id: int
    flow_id: str
    name: str
    label: str
    revision: str
    reason: Reason
    nodes: int | None
    """How many it has; None if the file was broken."""
    saved_at: float


_FIELDS: Final = [field.name for field in fields(Version)]


class FileVersions:
    """The history of one tenant's workflow files."""

    def __init__(self, storage: Storage, tenant_id: str, clock: Clock) -> None:
        self._storage = storage
        self._tenant_id = tenant_id
        self._clock = clock
        self._ours = _TABLE.c.tenant_id == tenant_id

    async def record(self, file: FlowFile, reason: Reason) -> None:
        """Add a version. Saves in quick succession count as one, and old versions thin out."""
        now, flow_id = self._clock(), await self.flow_id(file.name, file)
        row = {
            "tenant_id": self._tenant_id,
            "flow_id": flow_id,
            "name": file.name,
            "label": file.label.replace("\0", ""),
            "revision": file.revision,
            "reason": reason,
            "nodes": len(file.flow.nodes) if file.flow else None,
            "started_at": now,
            "saved_at": now,
            "content": await asyncio.to_thread(zlib.compress, file.data),
        }
        query = self._newest_first("id", "revision", "reason", "started_at")
        async with self._storage.write() as connection:
            last = (await connection.execute(query.filter_by(flow_id=flow_id).limit(1))).first()
            if last and last.revision == file.revision and reason in ("saved", "found"):
                if last.reason == "saved" and reason == "found":
                    # Someone is about to save over it, and that save must not absorb it.
                    await connection.execute(
                        update(_TABLE).filter_by(id=last.id).values(started_at=0)
                    )
                if last.reason != "deleted":
                    return
            if (
                last
                and last.reason == reason == "saved"
                and now - last.started_at < COALESCE_SECONDS
            ):
                await connection.execute(delete(_TABLE).filter_by(id=last.id))
                row["started_at"] = last.started_at
            await connection.execute(insert(_TABLE), row)
            await self._prune(connection, flow_id)

    async def flow_id(self, name: str, file: FlowFile | None) -> str:
        """What a file is filed under. A broken or absent one goes by the last id of its name."""
        if file and file.flow:
            return file.flow.id
        async with self._storage.read() as connection:
            query = self._newest_first("flow_id").filter_by(name=name).limit(1)
            return await connection.scalar(query) or name

    async def versions(self, flow_id: str) -> list[Version]:
        return await self._versions(_TABLE.c.flow_id == flow_id)

    async def latest(self) -> list[Version]:
        """The last version of each workflow."""
        newest = select(func.max(_TABLE.c.id)).where(self._ours).group_by(_TABLE.c.flow_id)
        return await self._versions(_TABLE.c.id.in_(newest))

    async def load(self, version_id: int) -> tuple[Version, bytes]:
        query = self._newest_first(*_FIELDS, "content").filter_by(id=version_id)
        async with self._storage.read() as connection:
            row = (await connection.execute(query)).first()
        if row is None:
            raise FileError(f"version {version_id} is no longer kept; choose another")
        return Version(*row[:-1]), zlib.decompress(row.content)

    async def _versions(self, where: ColumnElement[bool]) -> list[Version]:
        async with self._storage.read() as connection:
            rows = await connection.execute(self._newest_first(*_FIELDS).where(where))
        return [Version(*row) for row in rows]

    async def _prune(self, connection: AsyncConnection, flow_id: str) -> None:
        """Of the versions before the latest, keep the last one of each day."""
        query = self._newest_first("id", "saved_at").filter_by(flow_id=flow_id).offset(KEEP_LATEST)
        days: set[float] = set()
        surplus = []
        for version_id, saved_at in await connection.execute(query):
            if saved_at // DAY in days or len(days) == KEEP_DAYS:
                surplus.append(version_id)
            else:
                days.add(saved_at // DAY)
        if surplus:
            await connection.execute(delete(_TABLE).where(_TABLE.c.id.in_(surplus)))

    def _newest_first(self, *columns: str) -> Select[*tuple[Any, ...]]:
        return select(*_TABLE.c[columns]).where(self._ours).order_by(_TABLE.c.id.desc())
