"""The database of a workspace: SQLite in `.studio/studio.db`, or whatever a URL names."""

from __future__ import annotations

import asyncio
import sqlite3
import time
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from contextlib import (
    AbstractAsyncContextManager,
    asynccontextmanager,
    contextmanager,
    nullcontext,
    suppress,
)
from pathlib import Path
from typing import Any, Final

from sqlalchemy import (
    URL,
    Executable,
    NullPool,
    RowMapping,
    UniqueConstraint,
    create_engine,
    event,
    exc,
    insert,
    make_url,
    select,
)
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine
from sqlmodel import Field

from pinned_data import tables as pins
from pinned_data.storage import Row, Schema, StorageError, table_of
from studio.store.disk import PRIVATE, explain, private_folder
from studio.store.migrations import migrate, outdated
from studio.store.sync_sqlite import SyncSqliteConnection

IN_MEMORY: Final = "sqlite://"
"""The URL of a database that ends with its process."""
BUSY_SECONDS: Final = 30
CONNECTIONS: Final = 8
OLDEST_SQLITE: Final = (3, 35)
"""The first version with RETURNING."""

_DRIVERS: Final = {
    "sqlite": "sqlite+aiosqlite",
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
}
_UNWRITABLE: Final = "cannot be written; check that its folder exists and that you may write there"
_DAMAGED: Final = (
    "is damaged or is not a database; restore it from a backup, or move it aside to start "
    "without its runs, pins and file history (the workflow files are not affected)"
)
_SQLITE_FAULTS: Final = {
    sqlite3.SQLITE_BUSY: "is locked by another program; close that program and try again",
    sqlite3.SQLITE_CANTOPEN: _UNWRITABLE,
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_FULL: "cannot grow because the disk is full; free some space and try again",
    sqlite3.SQLITE_IOERR: "cannot be read or written; check the disk and its free space",
    sqlite3.SQLITE_NOTADB: _DAMAGED,
    sqlite3.SQLITE_PERM: _UNWRITABLE,
    sqlite3.SQLITE_READONLY: _UNWRITABLE,
    sqlite3.SQLITE_TOOBIG: "cannot hold a value of more than 1 GB; keep bulky data in a file",
}


class ProcessRow(Row, table=True):
    """A row that gives a tenant's workflow its number."""

    __tablename__ = "processes"
    __table_args__ = (UniqueConstraint("tenant_id", "flow_id"),)

    id: int | None = Field(default=None, primary_key=True)
    tenant_id: str
    flow_id: str


PROCESSES: Final = table_of(ProcessRow)
_SCHEMA: Final = Schema("processes", [PROCESSES])


class Database:
    """A `Storage`. Faults of the disk or server surface as `StorageError`; make one with `open`."""

    def __init__(self, url: URL) -> None:
        self._sqlite = url.get_backend_name() == "sqlite"
        if self._sqlite:
            _require_recent_sqlite()
        self._in_memory = self._sqlite and url.database in (None, "", ":memory:")
        self.is_postgres = url.get_backend_name() == "postgresql"
        self.file = None
        if self._sqlite and not self._in_memory and url.database:
            self.file = url.database.removeprefix("file:") if "uri" in url.query else url.database
        shown = url.database if self._sqlite else url.set(query={}).render_as_string()
        self.place = f"the database {shown or 'in memory'}"
        options: dict[str, Any] = (
            {"connect_args": {"timeout": BUSY_SECONDS}} if self._sqlite else {}
        )
        if not self._in_memory:
            # Connections beyond the pool's size would be opened and closed for each query.
            options |= {
                "pool_size": CONNECTIONS,
                "max_overflow": 0,
                "pool_timeout": 4 * BUSY_SECONDS,
            }
        try:
            self.engine = create_async_engine(url, hide_parameters=True, **options)
        except (ImportError, exc.SQLAlchemyError) as error:
            remedy = "for PostgreSQL, install the `postgres` extra"
            raise StorageError(f"{self.place} cannot be used ({error}); {remedy}") from None
        if self._sqlite:
            event.listen(self.engine.sync_engine, "connect", _configure_sqlite)
        self._inline: tuple[SyncSqliteConnection, SyncSqliteConnection] | None = None
        if self.file is not None:
            # It must never wait for another process, so it has no patience with locks.
            plain = url.set(drivername="sqlite")
            engine = create_engine(
                plain, connect_args={"timeout": 0}, hide_parameters=True, poolclass=NullPool
            )
            event.listen(engine, "connect", _configure_sqlite)
            self._inline = (SyncSqliteConnection(engine), SyncSqliteConnection(engine))
        # A transaction around each query would triple the trips to the server.
        autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        self._reader = autocommit if self.is_postgres else self.engine
        # SQLite takes one writer at a time, and makes the others poll. A queue is quicker.
        self._lock: AbstractAsyncContextManager[Any] = (
            asyncio.Lock() if self._sqlite else nullcontext()
        )
        self._process_ids: dict[tuple[str, str], int] = {}

    @classmethod
    async def open(cls, location: Path | str, schemas: Iterable[Schema] = ()) -> Database:
        """Open a workspace folder's database or a URL, with processes, pins and `schemas`."""
        database = cls(_workspace_url(location) if isinstance(location, Path) else _url(location))
        try:
            await database._use_wal()
            await database.require(_SCHEMA, pins.SCHEMA, *schemas)
        except BaseException:
            await database.close()
            raise
        return database

    async def require(self, *schemas: Schema) -> None:
        """Create or migrate these tables. If they are current it only reads."""
        async with self.read() as connection:
            behind = await connection.run_sync(outdated, schemas, self.place)
        if behind:
            async with self.write() as connection:
                await connection.run_sync(migrate, schemas, self.place)

    async def close(self) -> None:
        for inline in self._inline or ():
            inline.close()
        await self.engine.dispose()

    @asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncConnection]:
        """A connection for queries. Each statement sees what was committed before it."""
        # In memory there is just one connection, which a reader must not share with a writer.
        turn = self._lock if self._in_memory else nullcontext()
        with self._explained():
            async with turn, self._reader.connect() as connection:
                yield connection

    @asynccontextmanager
    async def write(self) -> AsyncIterator[AsyncConnection]:
        """One transaction, committed unless the block raises. Do not open another inside it."""
        with self._explained():
            async with self._lock, self.engine.begin() as connection:
                if self._sqlite:
                    # A read that later turns into a write would fail at once rather than wait.
                    await connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection

    async def read_inline(self, query: Executable, **parameters: Any) -> Sequence[RowMapping]:
        """The rows of a query that an index answers at once."""
        if self._inline is not None:
            with suppress(exc.DBAPIError):  # The usual way waits for a lock, or explains the fault.
                return self._inline[0].connection.execute(query, parameters).mappings().all()
        async with self.read() as connection:
            return (await connection.execute(query, parameters)).mappings().all()

    @asynccontextmanager
    async def write_inline(self) -> AsyncIterator[AsyncConnection]:
        """As `write`, for a few small rows. The block must await nothing but its connection."""
        if self._inline is not None:
            inline = self._inline[1]
            with self._explained():
                async with self._lock:
                    if _begun(inline):
                        try:
                            yield inline.as_async()
                            inline.connection.commit()
                        except BaseException:
                            inline.connection.rollback()
                            raise
                        return
        async with self.write() as connection:
            yield connection

    async def process_id(self, tenant_id: str, flow_id: str) -> int:
        """The number under which a workflow's pins and runs are filed, assigned on first use."""
        while (found := await self.find_process(tenant_id, flow_id)) is None:
            with suppress(exc.IntegrityError):  # Someone else assigned it meanwhile.
                async with self.write() as connection:
                    row = {"tenant_id": tenant_id, "flow_id": flow_id}
                    await connection.execute(insert(PROCESSES), row)
        return found

    async def find_process(self, tenant_id: str, flow_id: str) -> int | None:
        """The same number, or None if the workflow has none yet."""
        key = (tenant_id, flow_id)
        if key not in self._process_ids:
            query = select(PROCESSES.c.id).filter_by(tenant_id=tenant_id, flow_id=flow_id)
            async with self.read() as connection:
                if (found := await connection.scalar(query)) is not None:
                    self._process_ids[key] = found
        return self._process_ids.get(key)

    async def _use_wal(self) -> None:
        """SQLite does not wait for this switch when another process is making it too."""
        deadline = time.monotonic() + BUSY_SECONDS
        while self._sqlite:
            async with self.read() as connection:
                try:
                    await connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                    return
                except exc.OperationalError as error:
                    if _sqlite_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
            await asyncio.sleep(0.02)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Constraint violations and faulty SQL pass through, as they are the caller's affair."""
        try:
            yield
        except exc.TimeoutError:
            raise StorageError(f"{self.place} is overloaded; try again later") from None
        except exc.DBAPIError as error:
            if fault := _SQLITE_FAULTS.get(_sqlite_code(error)):
                raise StorageError(f"{self.place} {fault}") from error
            if not self._sqlite and isinstance(error, exc.OperationalError | exc.InterfaceError):
                reason = str(error.orig).partition("\n")[0]
                message = f"{self.place} failed ({reason}); check the server and the URL"
                raise StorageError(message) from error
            raise


def _require_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise StorageError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and the studio needs"
            f" {'.'.join(map(str, OLDEST_SQLITE))} or later; use a Python with a newer one, as"
            " `uv run --managed-python studio` does, or give a PostgreSQL URL with --database"
        )


def _begun(inline: SyncSqliteConnection) -> bool:
    """False if another process is writing."""
    try:
        inline.connection.exec_driver_sql("BEGIN IMMEDIATE")
    except exc.OperationalError:
        inline.close()
        return False
    return True


def _workspace_url(workspace: Path) -> URL:
    try:
        return URL.create(_DRIVERS["sqlite"], database=str(private_folder(workspace) / "studio.db"))
    except OSError as error:
        raise StorageError(f"{workspace / PRIVATE} cannot be written: {explain(error)}") from error


def _url(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        # The text may hold a password, so it is not repeated.
        raise StorageError(
            "the database URL is malformed; write it like postgresql://user@host/name"
        ) from None
    return url.set(drivername=_DRIVERS.get(url.drivername, url.drivername))


def _sqlite_code(error: exc.DBAPIError) -> int:
    return getattr(error.orig, "sqlite_errorcode", 0) & 0xFF


def _configure_sqlite(connection: Any, _record: object) -> None:
    cursor = connection.cursor()
    # With WAL, a commit then survives a killed process, and a power cut corrupts nothing.
    cursor.execute("PRAGMA synchronous = NORMAL")
    cursor.execute("PRAGMA foreign_keys = ON")
    cursor.close()
