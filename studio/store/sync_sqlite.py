"""SQLite on the calling thread, for statements that are over sooner than a thread could be woken.

Through aiosqlite a look-up by key costs ten times what it does here, and each of its hand-overs
waits for the interpreter lock while runs are busy.
"""

from __future__ import annotations

from typing import Any, cast

from sqlalchemy import Connection, Engine
from sqlalchemy.ext.asyncio import AsyncConnection


class SyncSqliteConnection:
    """The part of `AsyncConnection` that the store uses. None of its methods ever suspends."""

    def __init__(self, engine: Engine) -> None:
        self.dialect = engine.dialect
        self._engine = engine
        self._connection: Connection | None = None

    @property
    def connection(self) -> Connection:
        if self._connection is None:
            self._connection = self._engine.connect()
        return self._connection

    def as_async(self) -> AsyncConnection:
        return cast(AsyncConnection, self)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    async def execute(self, statement: Any, parameters: Any = None) -> Any:
        result = self.connection.execute(statement, parameters)
        # A cursor left open would keep later queries from seeing what others have written.
        return result.freeze()() if result.returns_rows else result

    async def scalar(self, statement: Any, parameters: Any = None) -> Any:
        return (await self.execute(statement, parameters)).scalar()

    async def scalars(self, statement: Any, parameters: Any = None) -> Any:
        return (await self.execute(statement, parameters)).scalars()
