"""The banner for the workspace's custom nodes: trusting them, reloading them and their errors."""

from __future__ import annotations

import asyncio
from typing import Final

from studio.ui.kit.controls import button, notice
from studio.ui.state.editor_tab import EditorTab

_POLL_SECONDS: Final = 1.0
_SHOWN: Final = 3


def banner(editor: EditorTab) -> None:
    nodes = editor.app.workspace.user_nodes
    declined = False

    async def reload() -> None:
        await asyncio.to_thread(nodes.refresh)
        if nodes.registry is not editor.file_document.registry:
            editor.file_document.use(nodes.registry)

    async def keep_synced() -> None:
        while True:
            before = state()
            await asyncio.sleep(_POLL_SECONDS)
            await reload()
            if state() != before:
                editor.changed()

    async def trust() -> None:
        nodes.trust()
        await reload()
        editor.changed()

    def decline() -> None:
        nonlocal declined
        declined = True
        editor.changed()

    def state() -> object:
        return nodes.withheld, nodes.broken, declined

    def draw() -> None:
        if nodes.withheld and not declined:
            more = " and more" if len(nodes.withheld) > _SHOWN else ""
            with notice(
                f"This workspace has custom nodes, in {', '.join(nodes.withheld[:_SHOWN])}"
                f"{more}. Loading them runs that code with your permissions.",
                icon="shield",
            ):
                button("Not now", decline)
                button("Trust and load", lambda: editor.spawn(trust()), tone="accent")
        for broken in nodes.broken[:_SHOWN]:
            notice(f"{broken}. It is loaded again when you save it.", "danger", "error_outline")

    editor.live(state, draw)
    polling = editor.spawn(keep_synced())
    editor.client.on_delete(lambda: polling.cancel())
