"""Showing errors that are meant for users, as opposed to bugs in the studio."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from nicegui import ui

from executors.graph.edits import EditRefused
from memory.errors import UserError
from studio.ui.kit.controls import toast

USER_ERRORS: Final = (EditRefused, UserError)


@contextmanager
def showing_errors() -> Iterator[None]:
    # The block may outlast the button that began it, so it works in the page's own context.
    with ui.context.client:
        try:
            yield
        except USER_ERRORS as error:
            toast(sentence(str(error)), bad=True)


def sentence(message: str) -> str:
    """Capitalises a message, which is worded to follow a file and a node, to stand alone."""
    first = message.split(" ", 1)[0]
    return message[:1].upper() + message[1:] if first.isalpha() else message
