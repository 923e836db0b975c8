"""One value, with a choice among the ways of looking at it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from nicegui import ui

from memory.values import Json
from studio.ui.controls import box, segments, text
from studio.ui.viewers.table import Table
from studio.ui.viewers.tree import tree
from studio.ui.viewers.words import size_of


@dataclass(frozen=True)
class View:
    name: str
    suits: Callable[[Json], bool]
    draw: Callable[[Json, ui.element], object]
    """Gets the value, and the bar above it for controls of its own."""


def _scrolling_tree(value: Json, _bar: ui.element) -> None:
    with box("ns-scroll"):
        tree(value)


VIEWS: Final = [
    View("Table", lambda value: isinstance(value, list) and bool(value), Table),
    View("JSON", lambda _: True, _scrolling_tree),
]
"""The first that suits a value is shown first."""


def viewer(value: Json) -> None:
    """Fills a column."""

    def show(name: str) -> None:
        with body.clear():
            views[name].draw(value, tools.clear())

    views = {view.name: view for view in VIEWS if view.suits(value)}
    first = next(iter(views))
    with box("ns-fill ns-viewer"):
        with box("ns-viewer-bar"):
            text(size_of(value) or "One value", "ns-hint ns-clip")
            tools = box("ns-row ns-grow ns-end")
            if len(views) > 1:
                segments(list(views), first, show)
        body = box("ns-fill")
    show(first)
