"""A list seen as a table: its columns, and its rows in a chosen order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Final

from memory.values import MISSING, Json
from studio.ui.viewers.words import preview

_CELL_LENGTH: Final = 120


class Rows:
    def __init__(self, items: Sequence[Json]) -> None:
        self.items = items

    @cached_property
    def columns(self) -> list[str | None]:
        """Every key of any record, as first met. None is the column of items that are no record."""
        found: dict[Any, Any] = {}
        for item in self.items:
            if isinstance(item, dict):
                found.update(item)
            else:
                found[None] = None
        return list(found)

    def cell(self, index: int, column: str | None) -> Json:
        item = self.items[index]
        if isinstance(item, dict):
            return item.get(column, MISSING)
        return item if column is None else MISSING

    def cell_text(self, index: int, column: str | None) -> str:
        value = self.cell(index, column)
        if isinstance(value, str):
            return value if len(value) <= _CELL_LENGTH else f"{value[:_CELL_LENGTH]}…"
        return "" if value is MISSING else preview(value, _CELL_LENGTH)

    def order(self, search: str, sort_by: int | None, descending: bool) -> Sequence[int]:
        """The indices of the rows that hold `search`, sorted by a column. Blanks come last."""
        indices: Sequence[int] = range(len(self.items))
        if needle := search.strip().casefold():
            indices = [index for index in indices if _holds(self.items[index], needle)]
        if sort_by is None:
            return indices
        column = self.columns[sort_by]
        keys = {index: _sort_key(self.cell(index, column)) for index in indices}
        filled = {index: key for index, key in keys.items() if key is not None}
        blank = [index for index in indices if index not in filled]
        return sorted(filled, key=filled.__getitem__, reverse=descending) + blank


def _holds(value: Json, needle: str) -> bool:
    if isinstance(value, list | dict):
        inner = value.values() if isinstance(value, dict) else value
        return any(_holds(item, needle) for item in inner)
    return needle in ("null" if value is None else str(value)).casefold()


def _sort_key(value: Json) -> tuple[int, Any] | None:
    if value is None or value is MISSING:
        return None
    if isinstance(value, int | float):
        return 0, value
    return (1, value.casefold()) if isinstance(value, str) else (2, preview(value))
