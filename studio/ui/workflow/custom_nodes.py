"""Keeps an editor in step with the workspace's own nodes: trust, reloading and broken files."""

from __future__ import annotations

import asyncio
from typing import Final

from studio.ui.kit.controls import button, notice
from studio.ui.state.editor_tab import Session

_POLL_SECONDS: Final = 1.0
_SHOWN: Final = 3


def banner(session: Session) -> None:
    nodes = session.site.workspace.user_nodes
    declined = False

    async def catch_up() -> None:
        await asyncio.to_thread(nodes.refresh)
        if nodes.registry is not session.file_document.registry:
            session.file_document.use(nodes.registry)

    async def keep_in_step() -> None:
        while True:
            before = state()
            await asyncio.sleep(_POLL_SECONDS)
            await catch_up()
            if state() != before:
                session.changed()

    async def trust() -> None:
        nodes.trust()
        await catch_up()
        session.changed()

    def decline() -> None:
        nonlocal declined
        declined = True
        session.changed()

    def state() -> object:
        return nodes.withheld, nodes.broken, declined

    def draw() -> None:
        if nodes.withheld and not declined:
            more = " and more" if len(nodes.withheld) > _SHOWN else ""
            with notice(
                f"This workspace has nodes of its own, in {', '.join(nodes.withheld[:_SHOWN])}"
                f"{more}. Loading them runs that code with your rights.",
                icon="shield",
            ):
                button("Not now", decline)
                button("Trust and load", lambda: session.spawn(trust()), tone="accent")
        for broken in nodes.broken[:_SHOWN]:
            notice(f"{broken}. It is loaded again when you save it.", "danger", "error_outline")

    session.live(state, draw)
    polling = session.spawn(keep_in_step())
    session.client.on_delete(lambda: polling.cancel())
