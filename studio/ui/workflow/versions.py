"""The dialog that lists a file's earlier versions."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Final

from memory.wording import counted
from studio.store.flow_files import FlowFiles
from studio.store.folder import FlowFile
from studio.ui.kit.controls import badge, box, button, empty_state, text
from studio.ui.kit.dialogs import dialog
from studio.ui.kit.errors import showing_errors
from studio.ui.viewers.summaries import ago, date_time

_REASONS: Final = {"found": "Written elsewhere", "saved": "Edited", "unsaved": "Left unsaved"}


async def choose_version(
    files: FlowFiles, file: FlowFile, restore: Callable[[int], Awaitable[object]]
) -> None:
    async def chosen(version_id: int) -> None:
        with showing_errors():
            await restore(version_id)
            asked.close()

    versions = await files.versions(file.name)
    current = next((version for version in versions if version.revision == file.revision), None)
    with dialog("Earlier versions") as asked:
        if not versions:
            empty_state("history", "None yet", "Versions are kept as you edit.")
            return
        text("The current version is kept too, so you can undo a restore.", "ns-muted")
        with box("ns-framed"):
            for version in versions:
                size = "broken" if version.nodes is None else counted(version.nodes, "node")
                reason = _REASONS.get(version.reason, version.reason.capitalize())
                with box("ns-list-row"):
                    with box("ns-grow"):
                        text(date_time(version.saved_at), "ns-strong")
                        text(f"{reason} {ago(version.saved_at)} · {size}", "ns-hint")
                    if version is current:
                        badge("Current", "accent")
                    elif version.nodes is not None:
                        button("Restore", partial(chosen, version.id)).classes("ns-compact")
