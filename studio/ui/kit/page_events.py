"""Window-level events: shortcuts, dropped files, and the tab being closed."""

from __future__ import annotations

from collections.abc import Mapping

from nicegui import ui

from studio.ui.kit.controls import Handler


class PageEvents(ui.element, component="page_events.js"):
    """The element that listens for window-level events.

    Dropped files go to `upload`. A shortcut of one plain key is ignored while typing.
    """

    def __init__(self, upload: ui.upload, shortcuts: Mapping[str, Handler] | None = None) -> None:
        super().__init__()
        handlers = shortcuts or {}
        self._props.update(keys=list(handlers), upload=upload.id, unsaved=False)
        self.on("shortcut", lambda event: handlers[event.args]())

    def warn_on_leaving(self, unsaved: bool) -> None:
        if unsaved != self.props["unsaved"]:
            self.props["unsaved"] = unsaved
