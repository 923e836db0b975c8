"""The command palette's entries for opening a workflow."""

from __future__ import annotations

from functools import partial

from nicegui import ui

from studio.ui.kit.command_palette import Command
from studio.ui.kit.urls import editor_path
from studio.ui.state.app_state import AppState


async def open_workflow_commands(app_state: AppState, but: str = "") -> list[Command]:
    def command(name: str, label: str) -> Command:
        go = partial(ui.navigate.to, editor_path(name))
        return Command("Open workflow", label, "description", go, late=True)

    files = sorted(await app_state.files.entries(), key=lambda file: -file.modified_at)
    return [command(file.name, file.label) for file in files if file.name != but]
