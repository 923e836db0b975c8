"""The button that opens the inbox from another page, with the number of open tasks."""

from __future__ import annotations

from nicegui import ui

from memory.metadata import DEFAULT_TENANT
from studio.store.database import Database
from studio.store.tasks import TaskStore
from studio.ui.inbox.page import FOR_PEOPLE, INBOX
from studio.ui.kit.controls import badge, button
from studio.ui.kit.errors import showing_errors


def open_inbox() -> None:
    ui.navigate.to(INBOX)


async def inbox_button(database: Database) -> None:
    made = button("Inbox", open_inbox, icon="inbox", tone="quiet")
    with showing_errors():
        _, waiting = await TaskStore(database, DEFAULT_TENANT).search(FOR_PEOPLE, limit=0)
        if waiting:
            with made:
                badge(f"{waiting:,}", "accent").classes("ns-inbox-count")
