"""Shares runs out among workers, through Procrastinate on PostgreSQL.

A job only says "advance this run". The tables say what is due, so a job that is lost is made again,
and one too many does nothing.
"""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Final

import procrastinate
from procrastinate.exceptions import AlreadyEnqueued, ConnectorException
from procrastinate.jobs import Status

from studio.store.database import Database

QUEUE: Final = "studio"
HEARTBEAT_SECONDS: Final = 2.0
STALLED_SECONDS: Final = 8.0

log = logging.getLogger("studio.service")


class JobQueue:
    """A `Queue` on Procrastinate, and the worker that takes its jobs."""

    def __init__(self, database: Database, advance: Callable[[str, str], Awaitable[None]]) -> None:
        url = database.engine.url.set(drivername="postgresql")
        conninfo = url.render_as_string(hide_password=False)
        connector = procrastinate.PsycopgConnector(conninfo=conninfo, min_size=1, max_size=4)
        self._app = procrastinate.App(connector=connector)
        self._database = database
        self._done: set[int | None] = set()

        @self._app.task(name="studio.advance", queue=QUEUE, pass_context=True)
        async def job(context: procrastinate.JobContext, tenant: str, run_id: str) -> None:
            try:
                await advance(tenant, run_id)
            finally:
                self._done.add(context.job.id)

        self._job = job

    async def open(self) -> None:
        await self._app.open_async()
        async with self._database.write() as connection:
            lock = "SELECT pg_advisory_xact_lock(hashtext('node-studio schema'))"
            await connection.exec_driver_sql(lock)
            if not await self._app.job_manager.check_connection_async():
                await self._app.schema_manager.apply_schema_async()

    async def close(self) -> None:
        await self._app.close_async()

    async def put(self, tenant: str, run_id: str) -> None:
        try:
            job = self._job.configure(lock=run_id, queueing_lock=run_id)
            with suppress(AlreadyEnqueued):
                await job.defer_async(tenant=tenant, run_id=run_id)
        except ConnectorException as error:
            log.warning("a run will be queued later", extra={"run": run_id, "error": str(error)})

    async def put_all(self, runs: Sequence[tuple[str, str]]) -> None:
        """Those that have no job yet."""
        if runs:
            jobs = await self._app.job_manager.list_jobs_async(queue=QUEUE)
            queued = {job.lock for job in jobs if job.status in ("todo", "doing")}
            for tenant, run_id in runs:
                if run_id not in queued:
                    await self.put(tenant, run_id)

    async def work(self, concurrency: int) -> None:
        """Take jobs until cancelled. The runs that they brought into memory then go on."""
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keep_rescuing())
            while True:
                try:
                    await self._app.run_worker_async(
                        queues=[QUEUE],
                        concurrency=concurrency,
                        install_signal_handlers=False,
                        delete_jobs="always",
                        fetch_job_polling_interval=1.0,
                        update_heartbeat_interval=HEARTBEAT_SECONDS,
                        shutdown_graceful_timeout=0,
                    )
                except ConnectorException as error:
                    log.warning("the queue cannot be reached", extra={"error": str(error)})
                await asyncio.sleep(HEARTBEAT_SECONDS)

    async def _keep_rescuing(self) -> None:
        """Removes jobs that nobody is doing, as they have their runs' locks.

        They are a dead worker's, or ours whose end was lost with a connection.
        """
        jobs = self._app.job_manager
        while True:
            done = set(self._done)
            await asyncio.sleep(HEARTBEAT_SECONDS)
            with suppress(ConnectorException):  # Another worker was quicker, or the server is away.
                left = list(
                    await jobs.get_stalled_jobs(
                        queue=QUEUE, seconds_since_heartbeat=STALLED_SECONDS
                    )
                )
                if done:
                    doing = await jobs.list_jobs_async(queue=QUEUE, status="doing")
                    left += [job for job in doing if job.id in done]
                for job in left:
                    await jobs.finish_job(job, Status.ABORTED, delete_job=True)
                self._done -= done
