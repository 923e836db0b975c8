"""What the editor offers in the command palette."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from nicegui import ui

from studio.bridges.formats import Format
from studio.ui.editor import registry
from studio.ui.kit.command_palette import Command
from studio.ui.state.editor_tab import Session
from studio.ui.workflow import import_export
from studio.ui.workflow.open_commands import open_workflow_commands


def exports(session: Session) -> Iterator[Command]:
    async def export(kind: Format) -> None:
        await import_export.export(session.site, session.flow, session.autosave.file.name, kind)

    for kind, label in import_export.export_formats(session.flow).items():
        yield Command("Workflow", label, "download", partial(export, kind))


async def commands(session: Session) -> list[Command]:
    actions = (
        Command(group, action.label, action.icon, partial(action.take, session), action.keys)
        for group, actions in registry.ACTION_GROUPS.items()
        for action in actions
        if action.offered(session)
    )
    tabs = (
        Command("Show", tab.title, "tab", partial(session.show_tab, "dock", tab.title))
        for tab in registry.DOCK_TABS
        if tab.offered(session)
    )
    nodes = (
        Command(
            "Go to node",
            session.label(node.id),
            "my_location",
            partial(session.reveal, node.id),
            late=True,
        )
        for node in session.flow.nodes
        if session.structure.runs(node)
    )
    home = Command("Show", "All workflows", "home", partial(ui.navigate.to, "/"))
    others = await open_workflow_commands(session.site, but=session.autosave.file.name)
    return [*actions, *exports(session), *tabs, home, *nodes, *others]
