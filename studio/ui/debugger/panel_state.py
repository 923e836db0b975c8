"""The state of the Debug tab, and the rule for when a run may switch the dock's tab."""

from __future__ import annotations

from collections import deque
from typing import Final

from studio.history.console import Answer
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab

MAX_CONSOLE_ENTRIES: Final = 50
_REPLACEABLE: Final = (DockTab.RUN_INPUT, DockTab.PROBLEMS, DockTab.WAITING, DockTab.RESULT)
"""Tabs of the dock that the run may replace. Any other was chosen to be watched."""


class DebugPanelState:
    """The Debug tab's unfolded rows and console history."""

    def __init__(self, editor: EditorTab) -> None:
        self.unfolded: set[str] = set()
        self.console: deque[tuple[str, Answer]] = deque(maxlen=MAX_CONSOLE_ENTRIES)
        self.console_wanted = False
        """Whether the console takes the focus once it is drawn."""
        self._editor = editor
        self._opened_automatically = False

    def bring_to_front(self) -> None:
        if self._editor.dock_tab in _REPLACEABLE:
            self._opened_automatically = True
            self._editor.show_tab(DockTab.DEBUG)

    def suggest_tab(self, tab: DockTab) -> None:
        """Shows `tab`, unless the user has chosen to watch the one in front."""
        front = self._editor.dock_tab
        if front in _REPLACEABLE or (front is DockTab.DEBUG and self._opened_automatically):
            self._opened_automatically = False
            self._editor.show_tab(tab)
