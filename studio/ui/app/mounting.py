"""Puts NiceGUI, with the pages declared so far, on a FastAPI app. A process does this once."""

from __future__ import annotations

from typing import Final

from fastapi import FastAPI
from nicegui import ui

from studio.ui.kit import theme

PAGE_SECONDS: Final = 60
_RECONNECT_SECONDS: Final = 30


def mount(app: FastAPI) -> None:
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
