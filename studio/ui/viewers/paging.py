"""A long list, drawn a page at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from studio.ui.kit.controls import box
from studio.ui.viewers.tree import pager

T = TypeVar("T")


def paged(
    items: Sequence[T], size: int, draw: Callable[[Sequence[T]], object], at: int = 0
) -> None:
    """Fills a column. It opens on the page that holds the item `at`."""

    def show_page(start: int) -> None:
        with holder.clear():
            with box("ns-scroll"):
                draw(items[start : start + size])
            if len(items) > size:
                with box("ns-pager"):
                    pager(len(items), size, show_page, start)

    holder = box("ns-fill")
    show_page(at // size * size)
