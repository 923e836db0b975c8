"""The database interface of a component that has tables, and the schema that it declares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol, TypeAlias

from sqlalchemy import Connection, Table
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlmodel import SQLModel

from memory.errors import UserError

Clock: TypeAlias = Callable[[], float]
"""Seconds since the epoch."""


class StorageError(UserError):
    """An error in reading or writing stored data. The message names the place and the remedy."""


@dataclass(frozen=True)
class Schema:
    """One component's current tables, with the migrations from each earlier version."""

    name: str
    tables: Sequence[Table]
    migrations: Sequence[Callable[[Connection], None]] = ()
    """The first turns version 1 into 2, and so on. A new database needs none of them."""

    @property
    def version(self) -> int:
        return len(self.migrations) + 1


class Storage(Protocol):
    """A database, as far as a component needs it: connections to read and to write."""

    def read(self) -> AbstractAsyncContextManager[AsyncConnection]:
        """A connection for queries."""

    def write(self) -> AbstractAsyncContextManager[AsyncConnection]:
        """One transaction, committed unless the block raises. Do not open another inside it."""


class Row(SQLModel):
    """The base of every table. Rows pass through Core, so building validators can wait."""

    model_config = SQLModel.model_config | {"defer_build": True}


def table_of(model: type[Row]) -> Table:
    """A model's table, for Core statements, which are several times faster than the ORM."""
    return model.metadata.tables[str(model.__tablename__)]


async def upsert(
    connection: AsyncConnection, table: Table, *rows: Mapping[str, Any], keep: Iterable[str] = ()
) -> None:
    """Insert each row, or overwrite the one with its primary key but for the columns in `keep`."""
    if not rows:
        return
    # SQLite and PostgreSQL spell this alike, and only the dialect in use gets imported.
    dialect = import_module(f"sqlalchemy.dialects.{connection.dialect.name}")
    insert = dialect.insert(table)
    key = table.primary_key.columns.keys()
    changes = {name: insert.excluded[name] for name in rows[0] if name not in (*key, *keep)}
    await connection.execute(insert.on_conflict_do_update(index_elements=key, set_=changes), rows)
