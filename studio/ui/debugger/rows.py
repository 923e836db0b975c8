"""The Debug tab's rows. Each is made of few elements, as every step redraws them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Final, TypeVar

from nicegui import ui

from memory.values import MISSING, Json
from studio.ui.debugger.panel_state import DebugPanelState
from studio.ui.kit.controls import Handler, box, text
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers import tree
from studio.ui.viewers.summaries import kind_of, preview

T = TypeVar("T")

PAGE: Final = 30
_SHORT: Final = 12
_NAME_LENGTH: Final = 200


@contextmanager
def section(title: str) -> Iterator[ui.element]:
    """A titled section. Yields its heading, to which a button may be added."""
    with box("ns-debug-section", "section") as made:
        made.props["aria-label"] = title
        with box("ns-debug-heading") as heading:
            text(title, "ns-caption ns-clip")
        yield heading


def tool(icon: str, label: str, on_click: Handler) -> None:
    made = box("ns-tool", "button").on("click.stop", on_click, [])
    made.props.update({"aria-label": label, "title": label, "data-icon": icon})


def clickable(element: ui.element, on_click: Handler) -> ui.element:
    element.props("role=button tabindex=0").on("click", on_click, [])
    return element.on("keydown.enter.self", on_click, [])


def value_text(value: Json, classes: str = "") -> None:
    if value is MISSING:
        text("unset", f"ns-muted {classes}")
    else:
        text(preview(value), f"ns-clip ns-json-{kind_of(value)} {classes}")


def _has_more(value: Json) -> bool:
    """Whether the value may hold more than one line of a row shows."""
    return len(value) > _SHORT if isinstance(value, str) else isinstance(value, list | dict)


def value_row(
    editor: EditorTab,
    key: str,
    name: str,
    value: Json,
    *,
    details: Callable[[], object] | None = None,
    edit: Handler | None = None,
    changed: bool = False,
    before: Json = MISSING,
) -> ui.element:
    """A row with a name and a value. A click unfolds it, and `key` keeps it so between steps."""

    def toggle() -> None:
        opened.symmetric_difference_update({key})
        unfold()

    def unfold() -> None:
        row.props["aria-expanded"] = str(key in opened).lower()
        with below.clear():
            if key in opened:
                if details:
                    details()
                if _has_more(value):
                    tree(value)

    opened = editor.feature(DebugPanelState).unfolded
    with box("ns-value-row ns-changed" if changed else "ns-value-row") as row:
        row.props["data-name"] = name[:_NAME_LENGTH]
        text(name[:_NAME_LENGTH], "ns-tree-key ns-clip")
        if before is not MISSING:
            value_text(before, "ns-before")
            text("→", "ns-muted")
        value_text(value)
        if edit:
            tool("edit", f"Change {name[:_NAME_LENGTH]}", edit)
    if details or _has_more(value):
        below = box("ns-branch")
        clickable(row, toggle)
        unfold()
    return row


def paged(items: Sequence[T], draw: Callable[[T], object], start: int = 0) -> None:
    def more() -> None:
        with holder.clear():
            paged(items, draw, start + PAGE)

    for item in items[start : start + PAGE]:
        draw(item)
    if (left := len(items) - start - PAGE) > 0:
        with box() as holder:
            clickable(text(f"{left:,} more…", "ns-debug-link"), more)
