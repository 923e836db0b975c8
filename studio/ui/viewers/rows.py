"""A list seen as a table: its columns, and its rows in a chosen order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Final

from memory.values import MISSING, Json
from studio.ui.viewers.summaries import preview

_CELL_LENGTH: Final = 120


class Rows:
    """A table model over a list: its columns, its cells, and searching and sorting."""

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

    def column(self, column: str | None) -> list[Json]:
        return [self.cell(index, column) for index in range(len(self.items))]

    def order(self, search: str, sort_by: int | None, descending: bool) -> Sequence[int]:
        """The indices of the rows that hold `search`, sorted by a column. Blanks come last."""
        indices: Sequence[int] = range(len(self.items))
        if needle := search.strip().casefold():
            indices = [index for index, words in enumerate(self._words) if needle in words]
        if sort_by is None:
            return indices
        column = self.columns[sort_by]
        # A sort holds up every other thread, and is several times quicker on keys of one type.
        ranks: list[dict[int, Any]] = [{}, {}, {}]
        blank = []
        for index in indices:
            cell = self.cell(index, column)
            if cell is None or cell is MISSING:
                blank.append(index)
            elif isinstance(cell, int | float):
                ranks[0][index] = cell
            elif isinstance(cell, str):
                ranks[1][index] = cell.casefold()
            else:
                ranks[2][index] = preview(cell)
        ordered: list[int] = []
        for keys in reversed(ranks) if descending else ranks:
            ordered += sorted(keys, key=keys.__getitem__, reverse=descending)
        return ordered + blank

    @cached_property
    def _words(self) -> list[str]:
        """What a search looks through, kept so that each further letter is answered at once."""
        return [_words(item).casefold() for item in self.items]


def heading(column: str | None) -> str:
    return "value" if column is None else column[:80]


def _words(value: Json) -> str:
    if isinstance(value, list | dict):
        inner = value.values() if isinstance(value, dict) else value
        return "\n".join([str(v) if type(v) in (str, int, float) else _words(v) for v in inner])
    return "null" if value is None else str(value)
