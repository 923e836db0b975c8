"""Lays out the editor: the toolbar, the canvas, the dock below it and the side panel."""

from __future__ import annotations

from functools import partial
from typing import Final

from nicegui import ui

from studio.store.folder import FileError
from studio.ui import theme, transfer
from studio.ui.canvas import Canvas
from studio.ui.command_palette import CommandPalette
from studio.ui.controls import box, icon_button, menu, menu_item, small_button, text
from studio.ui.data.known import known
from studio.ui.data.node_view import node_view
from studio.ui.data.partial import intend
from studio.ui.debugger.strip import timeline_strip
from studio.ui.editor import commands, parts, running, saving, visiting
from studio.ui.editor.lights import Lights
from studio.ui.editor.plugs import action_buttons, perform, tabbed
from studio.ui.editor.session import Session
from studio.ui.editor.side_panel import side_panel
from studio.ui.editor.unopened import broken_page, missing_page
from studio.ui.page_events import PageEvents
from studio.ui.pins.usage import usage_badge
from studio.ui.site import Site

_SIDE_PERCENT: Final = 30
_DOCK_PERCENT: Final = 27
_ROOMY_PERCENT: Final = 36


async def editor_page(site: Site, name: str) -> None:
    await site.save_open_files()
    try:
        file = await site.files.read(name)
    except FileError as error:
        return missing_page(str(error))
    if file.flow is None:
        return broken_page(site, file)
    session = Session(site, file)
    session.tabs["dock"] = "Result"
    _toolbar(session)
    for banner in parts.BANNERS:
        banner(session)
    known(session)
    with box("ns-desk"):
        across = ui.splitter(value=_SIDE_PERCENT, limits=(18, 75), reverse=True)
        node_view(session, parts.NODE_TABS)
    with across.classes("ns-split").before:
        _canvas_and_dock(session)
    with across.after:
        session.live(lambda: session.document, lambda: side_panel(session, parts.NODE_TABS))
    visiting.open_from_address(session)
    actions = (action for group in parts.ACTION_GROUPS.values() for action in group)
    shortcuts = {action.keys: partial(action.take, session) for action in actions if action.keys}
    events = PageEvents(transfer.importer(site), shortcuts)
    session.watch(lambda: events.warn_on_leaving(session.autosave.state in ("conflict", "failed")))
    return running.follow_run(session)


def _toolbar(session: Session) -> None:
    palette = CommandPalette(partial(commands.commands, session))
    with box("ns-bar", "header"):
        theme.home_link("Workflows")
        text("/", "ns-muted")
        saving.title(session)
        box("ns-grow")
        usage_badge(session)
        running.status_badge(session)
        action_buttons(session, parts.TOOLBAR)
        box("ns-divider")
        palette.button()
        theme.theme_button()
        with icon_button("more_horiz", "More"), menu():
            for action in parts.MENU:
                menu_item(action.label, action.icon, partial(action.take, session), action.keys)
            ui.separator()
            for export in commands.exports(session):
                menu_item(export.label, export.icon, export.perform)


def _canvas_and_dock(session: Session) -> None:
    def act(action: str, node: str | None) -> None:
        if node is not None:
            session.select([node])
        perform(session, parts.CANVAS_ACTIONS[action])

    def draw_canvas() -> None:
        canvas = Canvas(
            session.document,
            on_select=lambda nodes, edges: session.select(nodes or edges),
            on_action=act,
            on_intent=partial(intend, session),
            actions=parts.CANVAS_ACTIONS,
            read_only=session.read_only,
        )
        session.on_reveal = canvas.select
        Lights(session, canvas)

    def fold_dock() -> None:
        folded = session.tabs["dock"] is None
        if folded != ("ns-folded" in down.classes):
            down.classes(toggle="ns-folded")

    def make_room() -> None:
        if session.tabs["dock"] in parts.ROOMY_TABS:
            down.value = max(down.value, _ROOMY_PERCENT)

    def handle() -> None:
        small_button("expand_more", "Show or hide the dock", lambda: parts.toggle_dock(session))

    down = ui.splitter(horizontal=True, value=_DOCK_PERCENT, limits=(12, 80), reverse=True)
    with down.classes("ns-split").before:
        with box("ns-stage", "main"):
            session.live(lambda: session.document, draw_canvas)
        timeline_strip(session)
    with down.after, box("ns-dock", "section"):
        tabbed(session, "dock", parts.DOCK_TABS, handle)
    session.watch(fold_dock)
    session.when(lambda: session.tabs["dock"], make_room)
