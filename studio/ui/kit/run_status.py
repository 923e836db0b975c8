"""How a run's status is shown, on every page."""

from __future__ import annotations

from typing import Final

from studio.ui.kit.controls import Tone

STATUS_STYLES: Final[dict[str, tuple[str, Tone, str]]] = {
    "completed": ("Completed", "success", "check"),
    "failed": ("Failed", "danger", "close"),
    "running": ("Running", "accent", "autorenew"),
    "waiting": ("Waiting", "warning", "hourglass_empty"),
    "paused": ("Paused", "warning", "pause"),
    "cancelled": ("Stopped", "plain", "stop"),
}
"""By status: its word, tone and icon."""
