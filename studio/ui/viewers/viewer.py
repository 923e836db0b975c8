"""One value, with a choice among the ways of looking at it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Final

from nicegui import ui

from memory.values import Json
from studio.authoring.field_paths import FieldPath
from studio.ui.kit.controls import box, menu, menu_item, segments, small_button, text
from studio.ui.viewers.chart import Chart, has_numbers
from studio.ui.viewers.downloads import download
from studio.ui.viewers.schema_view import schema_view
from studio.ui.viewers.summaries import size_of
from studio.ui.viewers.table import Table
from studio.ui.viewers.tree import tree


@dataclass(frozen=True)
class View:
    """One way to display a value, such as Table or JSON."""

    name: str
    suits: Callable[[Json], bool]
    draw: Callable[[Json, ui.element, FieldPath | None], object]
    """Gets the value, the bar above it for controls of its own, and the `base` of `viewer`."""


def _scrolling_tree(value: Json, _bar: ui.element, base: FieldPath | None) -> None:
    with box("ns-scroll"):
        tree(value, base=base)


VIEWS: Final = [
    View("Table", lambda value: isinstance(value, list) and bool(value), Table),
    View("JSON", lambda _: True, _scrolling_tree),
    View("Schema", lambda value: isinstance(value, list | dict) and bool(value), schema_view),
    View("Chart", has_numbers, Chart),
]
"""The first that suits a value is shown first."""


def viewer(
    value: Json, name: str = "data", *, base: FieldPath | None = None, pane: str | None = None
) -> None:
    """Fills a column. `name` is for downloads.

    With `base`, which is how expressions reach the value, its fields can be dragged. Viewers of
    one `pane` open in the view that was last chosen there.
    """

    def show(view: str) -> None:
        with body.clear():
            views[view].draw(value, tools.clear(), base)

    def choose(view: str) -> None:
        chosen[pane] = view
        show(view)

    views = {view.name: view for view in VIEWS if view.suits(value)}
    chosen = ui.context.client.storage.setdefault("views", {}) if pane else {}
    first = chosen[pane] if chosen.get(pane) in views else next(iter(views))
    with box("ns-fill ns-viewer"):
        with box("ns-viewer-bar"):
            text(size_of(value) or "One value", "ns-hint ns-clip ns-viewer-size")
            tools = box("ns-row ns-viewer-tools")
            if len(views) > 1:
                segments(list(views), first, choose)
            with small_button("download", "Download"), menu():
                menu_item("As JSON", "data_object", partial(download, value, name, "json"))
                menu_item("As CSV", "table_rows", partial(download, value, name, "csv"))
        body = box("ns-fill")
    show(first)
