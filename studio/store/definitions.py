"""Published versions of workflows, and the triggers that are switched on."""

from __future__ import annotations

import json
import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Final

from sqlalchemy import Index, RowMapping, Select, bindparam, delete, func, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlmodel import Field

from memory.values import Json
from pinned_data.storage import Row, Schema, table_of
from studio.store.database import Database
from studio.store.messages import index_key
from studio.store.run_writer import ExtraWrite, WriteConflict


class VersionRow(Row, table=True):
    """A row for one published version of a workflow."""

    __tablename__ = "published_versions"

    tenant_id: str = Field(primary_key=True)
    flow_id: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    newest: bool
    enabled: bool
    title: str
    dialect: str
    processes: str
    """A JSON list of the names by which it can be started or called."""
    published_at: float
    published_by: str | None
    files: str
    """A JSON list of the text of its flow files: its own, then those that it calls."""


class TriggerRow(Row, table=True):
    """A row for one trigger of a workflow's newest version, while that is enabled."""

    __tablename__ = "published_triggers"
    __table_args__ = (Index("triggers_by_name", "tenant_id", "kind", "name"),)

    tenant_id: str = Field(primary_key=True)
    flow_id: str = Field(primary_key=True)
    position: int = Field(primary_key=True)
    version: int
    process: str
    node: str
    kind: str
    name: str | None
    """Of a message or signal, as `index_key` gives it."""
    due: float | None = Field(index=True)
    settings: str
    """A JSON object: `params` as the node has them, and the `timer` that is due next."""


class WebhookRow(Row, table=True):
    """A row for a Webhook node's address and secret, which last from one version to the next."""

    __tablename__ = "webhooks"

    tenant_id: str = Field(primary_key=True)
    flow_id: str = Field(primary_key=True)
    node: str = Field(primary_key=True)
    id: str = Field(unique=True)
    secret: str


VERSIONS: Final = table_of(VersionRow)
TRIGGERS: Final = table_of(TriggerRow)
WEBHOOKS: Final = table_of(WebhookRow)
SCHEMA: Final = Schema("published", [VERSIONS, TRIGGERS, WEBHOOKS])


@dataclass(frozen=True)
class Version:
    """A published version of a workflow, without its files."""

    flow_id: str
    number: int
    title: str
    dialect: str
    processes: Sequence[str]
    enabled: bool
    newest: bool
    published_at: float
    published_by: str | None


@dataclass(frozen=True)
class StoredTrigger:
    """A trigger that is switched on, as it is stored."""

    tenant_id: str
    flow_id: str
    position: int
    version: int
    process: str
    node: str
    kind: str
    params: Mapping[str, Json]
    timer: Sequence[Json] | None = None
    """Its first member is when it is due."""


@dataclass(frozen=True)
class Hook:
    """The address and secret of a Webhook node."""

    tenant_id: str
    flow_id: str
    node: str
    id: str
    secret: str


_ABOUT: Final = select(*(VERSIONS.c[field.name] for field in fields(Version)))
_NEWEST: Final = (
    _ABOUT.filter_by(tenant_id=bindparam("tenant_id"), flow_id=bindparam("flow_id"))
    .order_by(VERSIONS.c.number.desc())
    .limit(1)
)


class DefinitionStore:
    """The stored versions, triggers and webhooks of one tenant."""

    def __init__(self, storage: Database, tenant_id: str) -> None:
        self._storage = storage
        self._own = {"tenant_id": tenant_id}

    async def versions(self, **wanted: Json) -> list[Version]:
        """The latest first."""
        order = (VERSIONS.c.number.desc(), VERSIONS.c.flow_id)
        query = _ABOUT.filter_by(**self._own, **wanted).order_by(*order)
        async with self._storage.read() as connection:
            rows = (await connection.execute(query)).mappings()
        return list(map(_version, rows))

    async def newest(self, flow_id: str) -> Version | None:
        rows = await self._storage.read_inline(_NEWEST, **self._own, flow_id=flow_id)
        return _version(rows[0]) if rows else None

    async def files(self, version: Version) -> list[str]:
        which = {**self._own, "flow_id": version.flow_id, "number": version.number}
        async with self._storage.read() as connection:
            text = (await connection.scalars(select(VERSIONS.c.files).filter_by(**which))).one()
        return list(json.loads(text))

    async def add(
        self, about: Mapping[str, Json], files: Sequence[str], triggers: Sequence[Mapping[str, Any]]
    ) -> int:
        """Make it the newest version, and give its number."""
        which = {**self._own, "flow_id": about["flow_id"]}
        async with self._storage.write() as connection:
            await _lock_versions(connection)
            latest = await connection.scalar(select(func.max(VERSIONS.c.number)).filter_by(**which))
            number = (latest or 0) + 1
            await connection.execute(update(VERSIONS).filter_by(**which).values(newest=False))
            row = {**about, **which, "number": number, "newest": True, "enabled": True}
            row |= {"processes": json.dumps(about["processes"]), "files": json.dumps(files)}
            await connection.execute(insert(VERSIONS), row | {"published_at": time.time()})
            await _replace_triggers(connection, which, number, triggers)
        return number

    async def set_enabled(
        self,
        newest: Version,
        number: int | None,
        enabled: bool,
        triggers: Sequence[Mapping[str, Any]],
    ) -> None:
        """Of one version or all. `triggers` are switched on if `newest` is thereby enabled."""
        which = {**self._own, "flow_id": newest.flow_id}
        change = update(VERSIONS).filter_by(**which, enabled=not enabled).values(enabled=enabled)
        change = change if number is None else change.filter_by(number=number)
        async with self._storage.write() as connection:
            await _lock_versions(connection)
            changed = await connection.execute(change.returning(*VERSIONS.c["number", "newest"]))
            for row in changed.all():
                if row.newest and (not enabled or row.number == newest.number):
                    await _replace_triggers(
                        connection, which, row.number, triggers if enabled else ()
                    )

    async def triggers(self, name: str | None = None, **wanted: Json) -> list[StoredTrigger]:
        named = {} if name is None else {"name": index_key(name)}
        query = select(TRIGGERS).filter_by(**self._own, **named, **wanted)
        return await _triggers(self._storage, query.order_by(*TRIGGERS.c["flow_id", "position"]))

    async def hook(self, flow_id: str, node: str, *, new_secret: bool = False) -> Hook:
        """A node's address and secret, which are made when they are first asked for."""
        which = {**self._own, "flow_id": flow_id, "node": node}
        async with self._storage.write() as connection:
            await _lock_versions(connection)
            found = await connection.execute(select(WEBHOOKS).filter_by(**which))
            row = dict(found.mappings().first() or {**which, "id": secrets.token_hex(12)})
            if new_secret or "secret" not in row:
                row["secret"] = secrets.token_urlsafe(24)
                await connection.execute(delete(WEBHOOKS).filter_by(**which))
                await connection.execute(insert(WEBHOOKS), row)
        return Hook(**row)


async def find_hook(storage: Database, hook_id: str) -> Hook | None:
    rows = await storage.read_inline(select(WEBHOOKS).filter_by(id=hook_id))
    return Hook(**rows[0]) if rows else None


async def due_triggers(storage: Database, until: float) -> list[StoredTrigger]:
    """Of every tenant, the earliest first."""
    query = select(TRIGGERS).where(TRIGGERS.c.due <= until).order_by(TRIGGERS.c.due)
    return await _triggers(storage, query)


def next_time_write(trigger: StoredTrigger, timer: Sequence[Json] | None) -> ExtraWrite:
    """Sets a trigger's next time. Of all who try, one succeeds: the others' writes fail."""
    assert trigger.timer is not None
    which = {name: getattr(trigger, name) for name in ("tenant_id", "flow_id", "position")}
    change = update(TRIGGERS).filter_by(**which, version=trigger.version, due=trigger.timer[0])

    async def write(connection: AsyncConnection) -> None:
        if not (await connection.execute(change.values(_timed(trigger.params, timer)))).rowcount:
            raise WriteConflict("the trigger has fired already")

    return write


async def _lock_versions(connection: AsyncConnection) -> None:
    if connection.dialect.name == "postgresql":  # SQLite has one writer anyway.
        await connection.execute(select(func.pg_advisory_xact_lock(func.hashtext(VERSIONS.name))))


async def _replace_triggers(
    connection: AsyncConnection,
    which: Mapping[str, str],
    version: int,
    triggers: Sequence[Mapping[str, Any]],
) -> None:
    await connection.execute(delete(TRIGGERS).filter_by(**which))
    for position, each in enumerate(triggers):
        row = {name: each[name] for name in ("process", "node", "kind")}
        row |= {**which, "position": position, "version": version}
        row["name"] = each["name"] and index_key(each["name"])
        await connection.execute(insert(TRIGGERS), row | _timed(each["params"], each["timer"]))


def _version(row: RowMapping) -> Version:
    return Version(**{**row, "processes": json.loads(row["processes"])})


def _timed(params: Mapping[str, Json], timer: Sequence[Json] | None) -> dict[str, Any]:
    settings = json.dumps({"params": params, "timer": timer})
    return {"due": timer[0] if timer else None, "settings": settings}


async def _triggers(storage: Database, query: Select[Any]) -> list[StoredTrigger]:
    def trigger(row: RowMapping) -> StoredTrigger:
        plain = {name: row[name] for name in row if name not in ("name", "due", "settings")}
        return StoredTrigger(**plain, **json.loads(row["settings"]))

    return list(map(trigger, await storage.read_inline(query)))
