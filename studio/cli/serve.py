"""`studio serve` and `studio worker`"""

from __future__ import annotations

import asyncio
import gc
import logging
import signal
import socket
import sys
from argparse import Namespace
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager
from typing import Final

import uvicorn

from studio.cli.logs import start_logging
from studio.cli.open import listen
from studio.cli.trust import load_asking
from studio.runtime.workspace import Workspace
from studio.service.core import Service

_WAIT_GRACE: Final = 3
_REQUEST_GRACE: Final = 8
_THREADS: Final = 1000

log = logging.getLogger("studio.service")


async def serve(options: Namespace) -> int:
    with listen(options.host, options.port) as listener:
        from studio.ui.app.api_server import unattended_app  # Slow, and a worker needs none of it.

        async with _running(options) as (service, stopping):
            config = uvicorn.Config(
                unattended_app(service),
                log_config=None,
                access_log=False,  # Paths hold resume tokens; the API logs its routes.
                server_header=False,
                timeout_graceful_shutdown=min(_REQUEST_GRACE, options.grace + 1),
            )
            await _Server(config, stopping).serve([listener])
    return 0


async def worker(options: Namespace) -> int:
    async with _running(options) as (_, stopping):
        gc.freeze()
        log.info("working")
        await stopping.wait()
    return 0


@asynccontextmanager
async def _running(options: Namespace) -> AsyncIterator[tuple[Service, asyncio.Event]]:
    """The event is set by SIGTERM or Ctrl+C. A second one ends the process on the spot."""
    loop, stopping = asyncio.get_running_loop(), asyncio.Event()

    # A long script keeps its thread, and must leave some for the other runs and the requests.
    loop.set_default_executor(ThreadPoolExecutor(_THREADS))
    sys.setswitchinterval(0.001)

    def stop(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        service.end_waits(min(_WAIT_GRACE, options.grace))
        loop.call_soon_threadsafe(stopping.set)

    async with Workspace(options.workspace) as workspace:
        notices = load_asking(workspace.user_nodes)
        service = await Service.open(workspace)
        try:
            start_logging(options.log)
            for notice in notices:
                log.warning(notice)
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, stop)
            service.start_background_work(options.concurrency)
            yield service, stopping
        finally:
            log.info("stopping", extra={"live_runs": len(workspace.live)})
            await service.close(options.grace)
    log.info("stopped")


class _Server(uvicorn.Server):
    """A uvicorn server that leaves signals to the command, and stops when `stopping` is set."""

    def __init__(self, config: uvicorn.Config, stopping: asyncio.Event) -> None:
        super().__init__(config)
        self._stopping = stopping

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """uvicorn would raise the signal again when it is done, before the runs are unloaded."""
        yield

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        gc.freeze()
        assert sockets is not None
        host, port = sockets[0].getsockname()[:2]
        url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        print(f"Node Studio is serving published workflows at {url}", flush=True)

    async def on_tick(self, counter: int) -> bool:
        return self._stopping.is_set() or await super().on_tick(counter)
