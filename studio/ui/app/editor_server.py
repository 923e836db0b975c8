"""The editor's web server: NiceGUI on a FastAPI app, all of it behind the `AuthGate`."""

from __future__ import annotations

import asyncio
import socket
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Final

import uvicorn
from fastapi import FastAPI
from nicegui import ui
from starlette.types import ASGIApp

from studio.api.access import OWNER
from studio.api.guard import PREFIXES
from studio.runtime.workspace import Workspace
from studio.service.core import Service
from studio.service.tasks import TaskService
from studio.ui.app.auth_gate import AuthGate
from studio.ui.app.mounting import PAGE_SECONDS, mount
from studio.ui.editor.page import editor_page
from studio.ui.home.page import home_page
from studio.ui.inbox.page import INBOX, inbox_page
from studio.ui.state.app_state import AppState

_SWITCH_SECONDS: Final = 0.001


def serve(folder: Path, listener: socket.socket, announce: Callable[[str, str], None]) -> None:
    """Runs until a signal ends it. `announce` gets the token and a ticket once pages can load."""
    # While a run keeps a thread busy, the pages wait this long after each read or write.
    sys.setswitchinterval(_SWITCH_SECONDS)
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(folder, listener, announce))


async def _serve(
    folder: Path, listener: socket.socket, announce: Callable[[str, str], None]
) -> None:
    workspace = Workspace(folder)
    stores = await workspace.stores()
    service = await Service.open(workspace)
    app_state = AppState(service)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        async with workspace, service:
            sweeping = asyncio.create_task(stores.files.sweep_periodically())
            announce(gate.token, gate.ticket())
            yield
            sweeping.cancel()
            await app_state.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    _add_pages(app, app_state)
    gate = AuthGate(app, dict.fromkeys(PREFIXES, _api_on_demand(service)))
    config = uvicorn.Config(
        gate,
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    await uvicorn.Server(config).serve([listener])


def _api_on_demand(service: Service) -> ASGIApp:
    """The API, built on first use: few editors call it, and its routes cost time and memory."""

    @cache
    def built() -> ASGIApp:
        from studio.api.app import create_app

        return create_app(service, private=True)

    return lambda scope, receive, send: built()(scope, receive, send)


def _add_pages(app: FastAPI, app_state: AppState) -> None:
    @ui.page("/", response_timeout=PAGE_SECONDS)
    async def home() -> None:
        await home_page(app_state)

    @ui.page("/flows/{name}", response_timeout=PAGE_SECONDS)
    async def editor(name: str) -> None:
        await editor_page(app_state, name)

    @ui.page(INBOX, response_timeout=PAGE_SECONDS)
    async def inbox(task: str | None = None) -> None:
        await inbox_page(TaskService(app_state.service, OWNER.tenant), OWNER, task)

    mount(app)
