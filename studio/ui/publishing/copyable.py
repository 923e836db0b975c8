"""URLs and secrets, shown with a button that copies them."""

from __future__ import annotations

import json
from typing import Final

from nicegui import ui

from studio.ui.kit.controls import box, small_button, text, toast

_HIDDEN: Final = "•" * 20


def address(path: str) -> str:
    """The absolute URL of a path on the server that serves this page."""
    return str(ui.context.client.request.base_url).rstrip("/") + path


def copy_button(label: str, content: str) -> None:
    # Browsers allow it only within the click itself.
    write = f"() => navigator.clipboard.writeText({json.dumps(content)}).then(() => emit())"
    small_button("content_copy", label).on("click", lambda: toast("Copied."), js_handler=write)


def copyable(label: str, content: str, *, secret: bool = False) -> ui.element:
    """A labelled value with a copy button. More buttons may be put in the returned row."""

    def reveal() -> None:
        shown.text = content if shown.text == _HIDDEN else _HIDDEN

    with box("ns-copyable") as row:
        text(label, "ns-hint")
        shown = text(_HIDDEN if secret else content, "ns-mono ns-grow")
        shown.props["data-value"] = label
        if secret:
            small_button("visibility", "Show or hide the secret", reveal)
        copy_button(f"Copy the {label.lower()}", content)
    return row
