"""A value as a tree. The browser gets only the branches that are open, a page at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Final

from nicegui import ui

from memory.values import Json
from studio.authoring.field_paths import FieldPath
from studio.ui.kit.controls import badge, box, small_button, text
from studio.ui.viewers.drag_handles import below, handle
from studio.ui.viewers.summaries import kind_of, preview, size_of

PAGE: Final = 50
TEXT_PAGE: Final = 5000
_INLINE: Final = 100


def pager(total: int, size: int, show_page: Callable[[int], object], start: int = 0) -> None:
    """Says which part of `total` is shown, and calls `show_page` with the start of another."""
    last = max(0, (total - 1) // size * size)
    text(
        f"{min(start + 1, total):,} to {min(start + size, total):,} of {total:,}", "ns-hint ns-grow"
    )
    for icon, label, target in (
        ("first_page", "First page", 0),
        ("chevron_left", "Previous page", max(0, start - size)),
        ("chevron_right", "Next page", min(last, start + size)),
        ("last_page", "Last page", last),
    ):
        small_button(icon, label, _bound(show_page, target)).set_enabled(target != start)


def _bound(show_page: Callable[[int], object], start: int) -> Callable[[], object]:
    return lambda: show_page(start)


def tree(
    value: Json, marks: Mapping[str, str] | None = None, *, base: FieldPath | None = None
) -> None:
    """`marks` are badges for the keys of a record. With a `base`, keys can be dragged."""
    with box("ns-tree"):
        if isinstance(value, list | dict | str) and value:
            _Branch(value, marks or {}, base)
        else:
            handle(_leaf(value), base)


class _Branch:
    def __init__(self, value: Json, marks: Mapping[str, str], path: FieldPath | None) -> None:
        self._path = path
        self._value = value
        self._marks = marks
        self._element = box()
        self._show_page(0)

    def _show_page(self, start: int) -> None:
        value = self._value
        size = TEXT_PAGE if isinstance(value, str) else PAGE
        with self._element.clear():
            if isinstance(value, str):
                text(value[start : start + size], "ns-pre ns-json-text")
            else:
                pairs: Iterable[tuple[str | int, Json]] = (
                    islice(value.items(), start, start + size)
                    if isinstance(value, dict)
                    else enumerate(value[start : start + size], start)
                )
                for key, item in pairs:
                    _row(str(key), item, self._marks.get(str(key)), below(self._path, key))
            if len(value) > size:
                with box("ns-pager"):
                    pager(len(value), size, self._show_page, start)


def _row(key: str, value: Json, mark: str | None, path: FieldPath | None) -> None:
    def toggle() -> None:
        opening = not inside.default_slot.children
        line.props["aria-expanded"] = str(opening).lower()
        with inside.clear():
            if opening:
                _Branch(value, {}, path)

    long_text = isinstance(value, str) and (len(value) > _INLINE or "\n" in value)
    opens = long_text or (isinstance(value, list | dict) and bool(value))
    with box("ns-tree-row") as line:
        handle(text(key[:_INLINE], "ns-tree-key ns-clip"), path)
        if opens:
            ui.icon("chevron_right")
            text(preview(value), f"ns-clip ns-json-{kind_of(value)}")
            if not isinstance(value, dict):
                text(size_of(value), "ns-tree-size")
        else:
            _leaf(value)
        if mark:
            badge(mark, "accent" if mark == "written" else "plain")
    if opens:
        line.props("aria-expanded=false role=button tabindex=0")
        line.on("click", toggle, []).on("keydown.enter", toggle, [])
        inside = box("ns-branch")


def _leaf(value: Json) -> ui.label:
    return text(preview(value, _INLINE * 2), f"ns-pre ns-json-{kind_of(value)}")
