"""Tells whether the process that holds a run still lives.

Each process keeps a lock of its own name, which ends with it however it ends: a file lock beside
an SQLite database, or a PostgreSQL session's advisory lock. So there is no lease to wait out.
"""

from __future__ import annotations

import asyncio
import os
import secrets
import socket
import time
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Final

from sqlalchemy import BigInteger, cast, exc, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from pinned_data.storage import StorageError
from studio.store.database import Database
from studio.store.disk import explain

if TYPE_CHECKING:
    from filelock import BaseFileLock

# The server finds out within about 25 seconds that a machine has vanished.
_KEEP_ALIVE: Final = {"idle": 10, "interval": 5, "count": 3}


class ProcessLocks:
    """This process's liveness lock, and the test of whether another's is still held."""

    def __init__(self, database: Database) -> None:
        self.me = f"{secrets.randbits(60):015x} process {os.getpid()} on {socket.gethostname()}"
        self._database = database
        self._folder = Path(f"{database.file}-holders") if database.file else None
        self._held: AsyncExitStack | None = None
        self._session: AsyncConnection | None = None
        self._lock = asyncio.Lock()

    async def acquire(self) -> str:
        """Take this process's lock, if it has not got it, and give its name."""
        if self._held is None:
            async with self._lock:
                if self._held is None:
                    async with AsyncExitStack() as held:
                        await self._take_lock(held)
                        self._held = held.pop_all()
        return self.me

    async def renew(self) -> None:
        """Take the lock again if the server has dropped it, as when it was restarted."""
        if self._session is not None and not await self._is_locked(self.me):
            await self.close()
            await self.acquire()

    async def is_other(self, holder: str | None) -> bool:
        """Whether that is another process, and it lives."""
        return holder is not None and holder != self.me and await self._is_locked(holder)

    async def sweep(self) -> None:
        """Remove the lock files that killed processes left."""
        for file in self._folder.glob("*") if self._folder else ():
            with suppress(OSError):
                if file.stat().st_mtime < time.time() - 60:  # Not one that is about to be locked.
                    await self._is_locked(file.name)

    async def close(self) -> None:
        held, self._held, self._session = self._held, None, None
        if held is not None:
            with suppress(OSError, exc.DBAPIError, StorageError):
                await held.aclose()

    async def _take_lock(self, held: AsyncExitStack) -> None:
        if self._database.is_postgres:
            session = await held.enter_async_context(self._database.read())
            held.push_async_callback(session.invalidate)  # The pool would keep it, lock and all.
            for name, value in _KEEP_ALIVE.items():
                await session.exec_driver_sql(f"SET tcp_keepalives_{name} = {value}")
            await session.execute(select(func.pg_advisory_lock(cast(_number(self.me), BigInteger))))
            self._session = session
        elif self._folder is not None:
            try:
                self._folder.mkdir(exist_ok=True)
                lock = self._file_lock(self.me)
                held.callback(Path(lock.lock_file).unlink, missing_ok=True)
                held.enter_context(lock.acquire())
            except OSError as error:
                raise StorageError(f"{self._folder} cannot be written: {explain(error)}") from error

    async def _is_locked(self, holder: str) -> bool:
        if self._database.is_postgres:
            free = func.pg_try_advisory_xact_lock_shared(cast(_number(holder), BigInteger))
            async with self._database.read() as connection:
                return not await connection.scalar(select(free))
        if self._folder is None or not (self._folder / _name(holder)).exists():
            return False
        lock = self._file_lock(holder)
        try:
            lock.acquire(blocking=False)
        except TimeoutError:
            return True
        lock.release()
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        return False

    def _file_lock(self, holder: str) -> BaseFileLock:
        from filelock import FileLock  # Slow to import, and many commands only read.

        assert self._folder is not None
        return FileLock(self._folder / _name(holder), thread_local=False)


def describe_holder(holder: str) -> str:
    return holder.partition(" ")[2]


def _name(holder: str) -> str:
    return holder.partition(" ")[0]


def _number(holder: str) -> int:
    return int(_name(holder), 16)
