"""What the editor offers in the command palette."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from nicegui import ui

from studio.bridges.formats import Format
from studio.ui.editor import registry
from studio.ui.kit.command_palette import Command
from studio.ui.state.editor_tab import EditorTab
from studio.ui.workflow import import_export
from studio.ui.workflow.open_commands import open_workflow_commands


def exports(editor: EditorTab) -> Iterator[Command]:
    async def export(kind: Format) -> None:
        await import_export.export(editor.app, editor.flow, editor.autosave.file.name, kind)

    for kind, label in import_export.export_formats(editor.flow).items():
        yield Command("Workflow", label, "download", partial(export, kind))


async def commands(editor: EditorTab) -> list[Command]:
    actions = (
        Command(group, action.label, action.icon, partial(action.invoke, editor), action.keys)
        for group, actions in registry.ACTION_GROUPS.items()
        for action in actions
        if action.offered(editor)
    )
    tabs = (
        Command("Show", tab.title, "tab", partial(editor.show_tab, tab.id))
        for tab in registry.DOCK_TABS
        if tab.offered(editor)
    )
    nodes = (
        Command(
            "Go to node",
            editor.label(node.id),
            "my_location",
            partial(editor.reveal, node.id),
            late=True,
        )
        for node in editor.flow.nodes
        if editor.structure.runs(node)
    )
    home = Command("Show", "All workflows", "home", partial(ui.navigate.to, "/"))
    others = await open_workflow_commands(editor.app, but=editor.autosave.file.name)
    return [*actions, *exports(editor), *tabs, home, *nodes, *others]
