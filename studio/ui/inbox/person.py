"""The user of the inbox. The studio keeps no list of people, so a name is taken on trust."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Final, TypeAlias
from urllib.parse import unquote

from nicegui import ui

from memory.errors import UserError
from studio.runtime.tasks import may_claim
from studio.store.keys import Key
from studio.store.tasks import StoredTask
from studio.ui.kit.controls import text_box

Recheck: TypeAlias = Callable[[], Awaitable[Key | None]]

_MAX_TEXT: Final = 500
_MAX_GROUPS: Final = 100


class Revoked(UserError):
    """The error for an inbox page whose key was revoked after it signed in."""


@dataclass
class Person:
    """The user of an inbox page: their key, and the name and groups that they typed."""

    key: Key
    recheck: Recheck | None
    """None in the editor, whose owner has no key to lose."""
    name: str = ""
    groups: list[str] = field(default_factory=list)

    async def confirm(self) -> None:
        """Checks the key again, since a page outlives its request. Raises `Revoked`."""
        if self.recheck is not None and await self.recheck() != self.key:
            raise Revoked("your key has been revoked; sign in with another")

    def may_claim(self, task: StoredTask) -> bool:
        return may_claim(task, self.name, self.groups)

    def fields(self, changed: Callable[[], object]) -> None:
        """Draws the name and groups fields. The browser remembers what is typed in them."""

        def read() -> None:
            self.name = (name.value or "").strip()[:_MAX_TEXT] or self.key.label
            listed = (group.strip() for group in (groups.value or "").split(","))
            self.groups = list(filter(None, listed))[:_MAX_GROUPS]

        name = _remembered("studio-name", "Your name", self.key.label, "person_outline")
        groups = _remembered("studio-groups", "Your groups", "Groups", "groups")
        for each in (name, groups):
            each.on_value_change(read).on_value_change(changed)
        read()


def _remembered(cookie: str, label: str, placeholder: str, icon: str) -> ui.input:
    value = unquote(ui.context.client.request.cookies.get(cookie, ""))
    made = text_box(label, value, placeholder).classes("ns-inbox-who")
    with made.props(f"debounce=250 maxlength={_MAX_TEXT}").add_slot("prepend"):
        ui.icon(icon)
    keep = f"`{cookie}=${{encodeURIComponent(event.target.value)}}; path=/; max-age=31536000`"
    return made.on("keyup", js_handler=f"event => document.cookie = {keep}")
