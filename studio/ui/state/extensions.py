"""What a feature can add to the editor: actions and panel tabs, and how those are drawn."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from studio.ui.kit.controls import Tone, box, button, icon_button, text, tooltip
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab, SideTab

Component: TypeAlias = Callable[[EditorTab], object]
"""Draws something, and keeps it up to date through `editor.watch` or `editor.live`."""


def _always(_editor: EditorTab) -> bool:
    return True


@dataclass(frozen=True)
class Action:
    """A command, as offered by a button, a key and the command palette."""

    label: str
    icon: str
    perform: Callable[[EditorTab], object]
    """The handler, which may be async."""
    keys: str | None = None
    """Such as "Ctrl+Enter". It works wherever the focus is, while the action is on offer."""
    offered: Callable[[EditorTab], bool] = _always
    tone: Tone = "plain"
    """A quiet action is only its icon."""

    def invoke(self, editor: EditorTab) -> None:
        if self.offered(editor):
            perform(editor, self.perform)


@dataclass(frozen=True)
class PanelTab:
    """A tab of the dock or of the side panel."""

    id: DockTab | SideTab
    title: str
    draw: Component
    """Fills a column. It is called each time the tab comes to the front."""
    offered: Callable[[EditorTab], bool] = _always
    count: Callable[[EditorTab], int] = lambda _: 0


def perform(editor: EditorTab, act: Callable[[EditorTab], object]) -> None:
    if inspect.isawaitable(work := act(editor)):
        editor.spawn(work)


def action_buttons(editor: EditorTab, actions: Sequence[Action]) -> None:
    """The buttons stay and only hide, so that quick clicks on Step all count."""
    buttons = []
    for action in actions:
        invoke = partial(action.invoke, editor)
        if action.tone == "quiet":
            made = icon_button(action.icon, action.label, invoke)
        else:
            with button(action.label, invoke, icon=action.icon, tone=action.tone) as made:
                if action.keys:
                    tooltip(action.keys)
        made.props["data-action"] = action.label
        buttons.append(made)

    def update() -> None:
        for action, made in zip(actions, buttons, strict=True):
            made.visible = action.offered(editor)

    editor.watch(update)


def tabbed(
    editor: EditorTab, tabs: Sequence[PanelTab], beside: Callable[[], object] | None = None
) -> None:
    """A strip of one panel's tabs, and the one in front. A folded dock shows none."""

    def front() -> PanelTab | None:
        offered = [tab for tab in tabs if tab.offered(editor)]
        wanted = editor.dock_tab if isinstance(tabs[0].id, DockTab) else editor.side_tab
        if wanted is None:
            return None
        return next((tab for tab in offered if tab.id is wanted), offered[0])

    def update() -> None:
        shown = front()
        for tab, (made, count) in zip(tabs, headings, strict=True):
            made.visible = tab.offered(editor)
            number = tab.count(editor) if made.visible else 0
            count.text = f"{number:,}" if number else ""
            if made.props.get("aria-selected") != (selected := str(tab is shown).lower()):
                made.props["aria-selected"] = selected

    def draw() -> None:
        if tab := front():
            with box("ns-fill").props("role=tabpanel"):
                tab.draw(editor)

    headings = []
    with box("ns-tabs"):
        with box("ns-tab-strip").props("role=tablist"):
            for tab in tabs:
                with box("ns-tab", "button").props("role=tab") as made:
                    text(tab.title)
                    headings.append((made, text("", "ns-count")))
                made.on("click", partial(editor.show_tab, tab.id), [])
        if beside:
            beside()
    editor.watch(update)
    editor.live(front, draw)
