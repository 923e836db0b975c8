"""The command palette (Ctrl+K): a searchable list of a page's commands."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Final

from nicegui import events, ui

from studio.ui.kit.controls import Handler, icon_button
from studio.ui.kit.errors import showing_errors

KEYS: Final = "Ctrl+K"


@dataclass(frozen=True)
class Command:
    """An entry of the command palette."""

    group: str
    label: str
    icon: str
    perform: Handler
    """The handler, which may be async."""
    keys: str | None = None
    late: bool = False
    """One of a long list, such as the nodes, which comes after the commands proper."""


class CommandPalette(ui.element, component="command_palette.js"):
    """The dialog in which a command is found by typing.

    `gather` is called each time it opens, so only the commands available now are listed.
    """

    def __init__(self, gather: Callable[[], Awaitable[list[Command]]]) -> None:
        super().__init__()
        self._gather = gather
        self._commands: list[Command] = []
        self.on("opened", self._offer)
        self.on("chosen", self._perform)

    def button(self) -> None:
        opener = f"() => runMethod({self.id}, 'open', [])"
        icon_button("search", f"Command palette ({KEYS})").on("click", js_handler=opener)

    async def _offer(self) -> None:
        with showing_errors():
            self._commands = await self._gather()
        self.run_method("offer", [{**vars(each), "perform": None} for each in self._commands])

    def _perform(self, event: events.GenericEventArguments) -> object:
        return self._commands[event.args].perform()
