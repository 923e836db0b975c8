"""The observer pattern by which the components of a page stay up to date.

A component changes something and calls `changed`. Soon after, every watcher is called.
"""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable

from nicegui import ui

from studio.ui.kit.controls import box

log = logging.getLogger("studio.ui.editor.watching")


class Observable:
    """A subject whose watchers are called after it changes, once for each burst of changes."""

    def __init__(self) -> None:
        self._watchers: list[tuple[ui.element, Callable[[], object]]] = []
        self._refresh_due: asyncio.TimerHandle | None = None

    def watch(self, update: Callable[[], object]) -> None:
        """Calls `update` now and after each change, while the element being filled exists."""
        self._watchers.append((ui.context.slot.parent, update))
        update()

    def when(self, key: Callable[[], object], react: Callable[[], object]) -> None:
        """Calls `react` whenever `key` gives something other than it did before."""
        last = key()

        def update() -> None:
            nonlocal last
            if (current := key()) != last:
                last = current
                react()

        self._watchers.append((ui.context.slot.parent, update))

    def live(self, key: Callable[[], object], draw: Callable[[], object]) -> None:
        """Draws here, and draws again whenever `key` gives something else."""

        def redraw() -> None:
            with holder.clear(), box("ns-live"):
                draw()

        with box("ns-live") as holder:
            self.when(key, redraw)
        redraw()

    def changed(self, delay: float = 0) -> None:
        loop = asyncio.get_running_loop()
        if self._refresh_due and self._refresh_due.when() <= loop.time() + delay:
            return
        if self._refresh_due:
            self._refresh_due.cancel()
        self._refresh_due = loop.call_later(delay, self._refresh)

    def _refresh(self) -> None:
        self._refresh_due = None
        for element, update in list(self._watchers):
            if not element.is_deleted:
                with element:
                    try:
                        update()
                    except Exception:  # One failing component must not freeze all the others.
                        log.exception("a part of the editor could not be refreshed")
        self._watchers = [watcher for watcher in self._watchers if not watcher[0].is_deleted]
