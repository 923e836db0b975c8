"""Lists the workflows and the examples, and makes, copies, renames and deletes files."""

from __future__ import annotations

import asyncio
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.document import Flow
from memory.wording import counted
from studio import examples
from studio.store.file_versions import Version
from studio.store.folder import FlowFile
from studio.ui.home.starters import KINDS, WorkflowKind
from studio.ui.inbox.inbox_button import inbox_button, open_inbox
from studio.ui.kit import theme
from studio.ui.kit.command_palette import Command, CommandPalette
from studio.ui.kit.controls import (
    badge,
    box,
    button,
    empty_state,
    fold,
    icon_button,
    menu,
    menu_item,
    text,
    text_box,
)
from studio.ui.kit.dialogs import ask_name, confirm
from studio.ui.kit.errors import showing_errors
from studio.ui.kit.page_events import PageEvents
from studio.ui.kit.urls import GUIDE_QUERY, editor_path
from studio.ui.state.app_state import AppState
from studio.ui.viewers.summaries import ago
from studio.ui.workflow import import_export
from studio.ui.workflow.open_commands import open_workflow_commands
from studio.ui.workflow.secrets import manage_secrets

_LISTED: Final = 60
_SEARCH_FROM: Final = 8


async def home_page(app_state: AppState) -> None:
    await app_state.save_open_files()
    upload = import_export.importer(app_state)
    PageEvents(upload)
    palette = CommandPalette(partial(_commands, app_state))
    shipped = await asyncio.to_thread(examples.examples)
    with box("ns-bar", "header"):
        theme.home_link("Node Studio")
        text(str(app_state.workspace.path), "ns-hint ns-clip ns-grow")
        await inbox_button(app_state.stores.database)
        button(
            "Secrets", lambda: manage_secrets(app_state.workspace.path), icon="key", tone="quiet"
        )
        palette.button()
        theme.theme_button()
    with box("ns-scroll"), box("ns-page", "main"):
        workflows = _Workflows(app_state, upload)
        with box("ns-row"):
            text("Examples", "ns-title ns-grow")
            button("Guide", partial(_begin_guide, app_state), icon="school", tone="quiet")
        text("Each runs offline. Opening one copies it into your workspace.", "ns-muted")
        with box("ns-cards"):
            for example in shipped:
                _example_card(app_state, example)
    await workflows.reload()


class _Workflows:
    def __init__(self, app_state: AppState, upload: ui.upload) -> None:
        self._app = app_state
        self._files: list[FlowFile] = []
        self._deleted: list[Version] = []
        with box("ns-row"):
            text("Workflows", "ns-display ns-grow")
            self._search = text_box("Search workflows", placeholder="Search")
            self._search.on_value_change(self._draw)
            # A browser opens its file chooser only from within the click itself.
            choose = f"() => runMethod({upload.id}, 'pickFiles', [])"
            button("Import", icon="upload").on("click", js_handler=choose)
            with button("New workflow", icon="add", tone="accent"), menu():
                for kind in KINDS.values():
                    menu_item(kind.title, kind.icon, partial(_new, app_state, kind), kind.hint)
        self._list = box("ns-workflows")

    async def reload(self) -> None:
        with showing_errors():
            self._files = sorted(await self._app.files.entries(), key=lambda f: -f.modified_at)
            self._deleted = await self._app.files.deleted()
        self._search.visible = len(self._files) >= _SEARCH_FROM or bool(self._search.value)
        self._draw()

    def _draw(self) -> None:
        wanted = (self._search.value or "").casefold()
        found = [f for f in self._files if wanted in f"{f.label} {f.name}".casefold()]
        with self._list.clear():
            with box("ns-framed"):
                for file in found[:_LISTED]:
                    self._row(file)
                if len(found) > _LISTED:
                    text(f"Search to see {len(found) - _LISTED:,} more", "ns-hint ns-padded")
                if self._files and not found:
                    text("No workflow matches.", "ns-muted ns-padded")
                if not self._files:
                    self._empty()
            if self._deleted:
                fold(f"Deleted ({len(self._deleted)})", self._deleted_rows)

    def _empty(self) -> None:
        hint = "Draw one, open an example below, or drop a BPMN, MWL or flow file here."
        with empty_state("schema", "No workflows in this folder yet", hint):
            begin = partial(_begin_guide, self._app)
            button("Take the one-minute guide", begin, icon="school", tone="accent")
            button("Create a data graph", partial(_new, self._app, KINDS["native"]), icon="add")

    def _row(self, file: FlowFile) -> None:
        flow = file.flow
        with box("ns-workflow"):
            with ui.link(target=editor_path(file.name)).classes("ns-link"):
                ui.icon(KINDS[flow.dialect].icon if flow else "error_outline").classes("ns-tile")
                with box("ns-grow"):
                    text(file.label, "ns-strong ns-clip")
                    message = (
                        file.problems[0].describe() if file.problems else flow and flow.description
                    )
                    text(message or file.name, "ns-hint ns-clip")
                if file.problems:
                    badge("Duplicate id" if flow else "Broken", "warning" if flow else "danger")
                if flow:
                    text(_summary(flow), "ns-hint")
                text(ago(file.modified_at), "ns-hint ns-when")
            with icon_button("more_horiz", f"Actions for {file.label}"), menu():
                if flow:
                    menu_item("Rename", "edit", partial(self._rename, file))
                    menu_item("Duplicate", "content_copy", partial(self._duplicate, file))
                    for kind, label in import_export.export_formats(flow).items():
                        export = partial(import_export.export, self._app, flow, file.name, kind)
                        menu_item(label, "download", export)
                    ui.separator()
                menu_item("Delete", "delete_outline", partial(self._delete, file))

    def _deleted_rows(self) -> None:
        for version in self._deleted[:_LISTED]:
            with box("ns-row"):
                text(version.label, "ns-clip")
                text(ago(version.saved_at), "ns-hint")
                button("Restore", partial(self._restore, version)).classes("ns-compact")

    def _rename(self, file: FlowFile) -> None:
        async def rename(name: str) -> None:
            await self._app.files.rename(file.name, name)
            await self.reload()

        ask_name("Rename the workflow", "Rename", file.label, rename)

    def _delete(self, file: FlowFile) -> None:
        async def delete() -> None:
            await self._app.files.delete(file.name)
            await self.reload()

        consequence = f"This removes {file.name}. You can restore it from Deleted, below the list."
        confirm(f"Delete “{file.label}”?", consequence, "Delete", delete)

    async def _duplicate(self, file: FlowFile) -> None:
        with showing_errors():
            await self._app.files.duplicate(file.name)
            await self.reload()

    async def _restore(self, version: Version) -> None:
        with showing_errors():
            await self._app.files.restore(version.id)
            await self.reload()


async def _commands(app_state: AppState) -> list[Command]:
    return [
        *(
            Command("New", kind.new, kind.icon, partial(_new, app_state, kind))
            for kind in KINDS.values()
        ),
        Command("Example", "Take the one-minute guide", "school", partial(_begin_guide, app_state)),
        Command("Workspace", "Inbox", "inbox", open_inbox),
        Command("Workspace", "Secrets", "key", partial(manage_secrets, app_state.workspace.path)),
        *await open_workflow_commands(app_state),
        *(
            Command(
                "Example", e.flow.label, "auto_stories", partial(_open, app_state, e), late=True
            )
            for e in examples.examples()
        ),
    ]


def _new(app_state: AppState, kind: WorkflowKind) -> None:
    async def create(name: str) -> None:
        file = await app_state.files.create(name, kind.content)
        ui.navigate.to(editor_path(file.name))

    ask_name(kind.new, "Create", "Untitled", create)


async def _open(app_state: AppState, example: examples.Example, query: str = "") -> None:
    with showing_errors():
        await asyncio.to_thread(example.copy_companions, app_state.workspace.path)
        file = await app_state.files.find(example.flow.id) or await app_state.files.add(
            example.flow
        )
        ui.navigate.to(editor_path(file.name) + query)


async def _begin_guide(app_state: AppState) -> None:
    await _open(app_state, examples.examples()[0], f"?{GUIDE_QUERY}")


def _example_card(app_state: AppState, example: examples.Example) -> None:
    flow = example.flow
    with box("ns-card ns-link", "button").on("click", partial(_open, app_state, example), []):
        with box("ns-row"):
            ui.icon(KINDS[flow.dialect].icon).classes("ns-tile")
            text(flow.label, "ns-strong")
        text(flow.description or "", "ns-muted ns-grow")
        text(_summary(flow), "ns-hint")


def _summary(flow: Flow) -> str:
    return f"{KINDS[flow.dialect].title} · {counted(len(flow.nodes), 'node')}"
