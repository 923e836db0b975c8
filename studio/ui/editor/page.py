"""Lays out the editor: the toolbar, the canvas, the dock below it and the side panel."""

from __future__ import annotations

from functools import partial
from typing import Final

from nicegui import ui

from studio.store.folder import FileError
from studio.ui.canvas import Canvas
from studio.ui.data.partial_runs import preview_run
from studio.ui.debugger import past_run_banner, run_controls
from studio.ui.debugger.timeline_strip import timeline_strip
from studio.ui.editor import commands, registry
from studio.ui.editor.canvas_status import CanvasStatus
from studio.ui.inspector.node_view import node_view
from studio.ui.inspector.side_panel import side_panel
from studio.ui.kit import theme
from studio.ui.kit.command_palette import CommandPalette
from studio.ui.kit.controls import box, icon_button, menu, menu_item, small_button, text
from studio.ui.kit.page_events import PageEvents
from studio.ui.pins.usage import usage_badge
from studio.ui.state.app_state import AppState
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import action_buttons, perform, tabbed
from studio.ui.workflow import import_export, save_status
from studio.ui.workflow.open_errors import broken_page, missing_page

_SIDE_PERCENT: Final = 30
_DOCK_PERCENT: Final = 27
_ROOMY_PERCENT: Final = 36


async def editor_page(app_state: AppState, name: str) -> None:
    await app_state.save_open_files()
    try:
        file = await app_state.files.read(name)
    except FileError as error:
        return missing_page(str(error))
    if file.flow is None:
        return broken_page(app_state, file)
    editor = EditorTab(app_state, file)
    _toolbar(editor)
    for banner in registry.BANNERS:
        banner(editor)
    with box("ns-editor-body"):
        across = ui.splitter(value=_SIDE_PERCENT, limits=(18, 75), reverse=True)
        node_view(editor, registry.NODE_TABS)
    with across.classes("ns-split").before:
        _canvas_and_dock(editor)
    with across.after:
        editor.live(lambda: editor.document, lambda: side_panel(editor, registry.NODE_TABS))
    past_run_banner.open_from_address(editor)
    actions = (action for group in registry.ACTION_GROUPS.values() for action in group)
    shortcuts = {action.keys: partial(action.invoke, editor) for action in actions if action.keys}
    events = PageEvents(import_export.importer(app_state), shortcuts)
    editor.watch(lambda: events.warn_on_leaving(editor.autosave.state in ("conflict", "failed")))
    return run_controls.follow_run(editor)


def _toolbar(editor: EditorTab) -> None:
    palette = CommandPalette(partial(commands.commands, editor))
    with box("ns-bar", "header"):
        theme.home_link("Workflows")
        text("/", "ns-muted")
        save_status.title(editor)
        box("ns-grow")
        usage_badge(editor)
        run_controls.status_badge(editor)
        action_buttons(editor, registry.TOOLBAR)
        box("ns-divider")
        palette.button()
        theme.theme_button()
        with icon_button("more_horiz", "More"), menu():
            for action in registry.MENU:
                menu_item(action.label, action.icon, partial(action.invoke, editor), action.keys)
            ui.separator()
            for export in commands.exports(editor):
                menu_item(export.label, export.icon, export.perform)


def _canvas_and_dock(editor: EditorTab) -> None:
    def act(action: str, node: str | None) -> None:
        if node is not None:
            editor.select([node])
        perform(editor, registry.CANVAS_ACTIONS[action])

    def draw_canvas() -> None:
        canvas = Canvas(
            editor.document,
            on_select=lambda nodes, edges: editor.select(nodes or edges),
            on_action=act,
            on_intent=partial(preview_run, editor),
            actions=registry.CANVAS_ACTIONS,
            read_only=editor.read_only,
        )
        editor.on_reveal = canvas.select
        CanvasStatus(editor, canvas)

    def fold_dock() -> None:
        folded = editor.dock_tab is None
        if folded != ("ns-folded" in down.classes):
            down.classes(toggle="ns-folded")

    def make_room() -> None:
        if editor.dock_tab in registry.ROOMY_TABS:
            down.value = max(down.value, _ROOMY_PERCENT)

    def handle() -> None:
        small_button("expand_more", "Show or hide the dock", lambda: registry.toggle_dock(editor))

    down = ui.splitter(horizontal=True, value=_DOCK_PERCENT, limits=(12, 80), reverse=True)
    with down.classes("ns-split").before:
        with box("ns-stage", "main"):
            editor.live(lambda: editor.document, draw_canvas)
        timeline_strip(editor)
    with down.after, box("ns-dock", "section"):
        tabbed(editor, registry.DOCK_TABS, handle)
    editor.watch(fold_dock)
    editor.when(lambda: editor.dock_tab, make_room)
