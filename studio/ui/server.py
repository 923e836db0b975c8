"""The web server: NiceGUI on a FastAPI app, all of it behind the gate."""

from __future__ import annotations

import asyncio
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Final

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from studio.runtime.workspace import Workspace
from studio.ui import theme
from studio.ui.editor.page import editor_page
from studio.ui.gate import Gate
from studio.ui.home.page import home_page
from studio.ui.site import Site

_RECONNECT_SECONDS: Final = 30
_PAGE_SECONDS: Final = 60


def serve(folder: Path, listener: socket.socket, announce: Callable[[str, str], None]) -> None:
    """Runs until a signal ends it. `announce` gets the token and a ticket once pages can load."""
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(folder, listener, announce))


async def _serve(
    folder: Path, listener: socket.socket, announce: Callable[[str, str], None]
) -> None:
    workspace = Workspace(folder)
    records = await workspace.records()
    site = Site(workspace, records)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        async with workspace:
            sweeping = asyncio.create_task(records.files.keep_sweeping())
            announce(gate.token, gate.ticket())
            yield
            sweeping.cancel()
            await site.save_open_files()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    _add_pages(app, site)
    gate = Gate(app)
    config = uvicorn.Config(
        gate,
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    await uvicorn.Server(config).serve([listener])


def _add_pages(app: FastAPI, site: Site) -> None:
    @ui.page("/", response_timeout=_PAGE_SECONDS)
    async def home() -> None:
        await home_page(site)

    @ui.page("/flows/{name}", response_timeout=_PAGE_SECONDS)
    async def editor(name: str) -> None:
        await editor_page(site, name)

    theme.install()
    ui.run_with(
        app,
        title="Node Studio",
        favicon=theme.LOGO,
        dark=None,
        language="en-US",
        tailwind=False,  # Its runtime stalls drags on a large canvas.
        gzip_middleware_factory=None,
        binding_refresh_interval=None,
        reconnect_timeout=_RECONNECT_SECONDS,
        show_welcome_message=False,
    )
