"""One transaction on a user's database, which can be stopped and explains its failures."""

from __future__ import annotations

import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

import sqlalchemy as sa
from sqlalchemy import exc

from executors.engine.context import Context
from executors.nodes.blocking import Job, in_thread
from executors.nodes.files.paths import locate
from executors.nodes.sql.options import Database
from memory.result import NodeError
from memory.values import Json

_TRANSIENT: Final = re.compile(r"database is locked|deadlock|could not serialize", re.IGNORECASE)


def refused(code: str, message: str) -> NodeError:
    return NodeError(f"Sql.{code}", message, retryable=False)


class Engines:
    """The workspace's connection pools, by URL."""

    def __init__(self, _workspace: Path) -> None:
        self._engines: dict[sa.URL, sa.Engine] = {}
        self._lock = threading.Lock()

    def get(self, url: sa.URL) -> sa.Engine:
        with self._lock:
            if url not in self._engines:
                self._engines[url] = _engine(url)
            return self._engines[url]

    async def close(self) -> None:
        for engine in self._engines.values():
            engine.dispose()


def _engine(url: sa.URL) -> sa.Engine:
    backend = url.get_backend_name()
    try:
        if backend != "sqlite":
            return sa.create_engine(url, pool_pre_ping=True, hide_parameters=True)
    except (ImportError, exc.NoSuchModuleError):
        remedy = "the `postgres` extra" if backend == "postgresql" else "its SQLAlchemy driver"
        raise refused("NoDriver", f"there is no driver for {backend}; install {remedy}") from None
    # Unpooled, so that the file is free to be moved or replaced between nodes.
    return sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True)


def _url(params: Database, workspace: Path, creates: bool) -> sa.URL:
    text = params.database.strip()
    try:
        url = sa.make_url(text) if "://" in text else sa.URL.create("sqlite", database=text)
    except (exc.ArgumentError, ValueError):
        raise refused("BadAddress", "'database' is not a URL like postgresql://host/name") from None
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        return url
    if url.database in (None, ":memory:"):
        return sa.URL.create("sqlite")
    location = locate(workspace, url.database or "", outside=params.outside_workspace, writing=True)
    if creates:
        location.path.parent.mkdir(parents=True, exist_ok=True)
    else:
        location.size()  # SQLite would answer a misspelt name with a new, empty database.
    return sa.URL.create("sqlite", database=str(location.path))


async def transaction(
    params: Database, context: Context, work: Callable[[sa.Connection, Job], Json], *, creates: bool
) -> Json:
    engines = context.services.resources.get(Engines)

    def run(job: Job) -> Json:
        engine = engines.get(_url(params, context.workspace, creates))
        try:
            connection = engine.connect()
        except exc.DBAPIError as error:
            message = f"cannot connect: {_reason(error)}; check 'database' and that it is up"
            denied = re.search("authentication|does not exist|unable to open", message)
            raise NodeError("Sql.Connection", message, retryable=not denied) from None
        try:
            with connection, connection.begin():
                driver: Any = connection.connection.driver_connection
                job.on_cancel = getattr(driver, "interrupt", None) or getattr(
                    driver, "cancel", None
                )
                try:
                    result = work(connection, job)
                    job.check()
                finally:
                    job.on_cancel = None
                return result
        except (exc.SQLAlchemyError, OverflowError) as error:
            job.check()
            raise _failure(error) from None

    return await in_thread(context, run)


def _reason(error: Exception) -> str:
    return " ".join(str(getattr(error, "orig", None) or error.args[0]).split()).rstrip(".")


def _failure(error: Exception) -> NodeError:
    reason = _reason(error)
    if isinstance(error, exc.IntegrityError):
        return refused("Constraint", f"{reason}; nothing was written. Correct the data, or upsert")
    if getattr(error, "connection_invalidated", False) or _TRANSIENT.search(reason):
        return NodeError("Sql.Busy", f"{reason}; try again, or add a retry", retryable=True)
    return refused("Failed", f"the database refused: {reason}")
