"""Downsamples a column of any length to the few hundred numbers that a chart can show."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Final

from memory.values import Json
from studio.ui.viewers.rows import Rows
from studio.ui.viewers.schema_inference import spread

MAX_POINTS: Final = 1000
MAX_BARS: Final = 30
_SAMPLED: Final = 200
_LARGEST: Final = 1e150
"""Sums and spans of anything larger may not fit a float."""


@dataclass(frozen=True)
class Series:
    """The points of one chart, with a note on how they were reduced."""

    points: list[tuple[int | str, float]]
    """By row number for a line, and by label for bars."""
    note: str = ""


def is_number(value: Json) -> bool:
    return type(value) in (int, float) and abs(value) < _LARGEST


def columns_by_kind(items: Sequence[Json]) -> tuple[list[str | None], list[str | None]]:
    """The columns that hold mostly numbers, and those that hold mostly text or yes and no."""
    sample = Rows(spread(items, _SAMPLED))
    numeric: list[str | None] = []
    named: list[str | None] = []
    for column in sample.columns[:_SAMPLED]:
        cells = sample.column(column)
        numbers, names = sum(map(is_number, cells)), sum(type(c) in (str, bool) for c in cells)
        if numbers or names:
            (numeric if numbers >= names else named).append(column)
    return numeric, named


def counts_up(cells: Sequence[Json]) -> bool:
    """Whether the cells are rising integers, which are most likely ids and make a dull chart."""
    return all(type(cell) is int for cell in cells) and all(a < b for a, b in pairwise(cells))


def by_row(cells: Sequence[Json]) -> Series:
    """A long column keeps the lowest and the highest of each stretch, so that no spike is lost."""
    rows = [index for index, cell in enumerate(cells) if is_number(cell)]
    if len(cells) <= MAX_BARS:
        return Series([(str(row), cells[row]) for row in rows])
    if len(rows) <= MAX_POINTS:
        return Series([(row, cells[row]) for row in rows])
    size = -(-2 * len(rows) // MAX_POINTS)
    stretches = (rows[start : start + size] for start in range(0, len(rows), size))
    kept = {pick(some, key=cells.__getitem__) for some in stretches for pick in (min, max)}
    note = f"The lowest and highest of every {size:,} rows."
    return Series([(row, cells[row]) for row in sorted(kept)], note)


def histogram(cells: Sequence[Json]) -> Series:
    numbers = [cell for cell in cells if is_number(cell)]
    if len(set(numbers)) <= MAX_BARS:
        return Series([(str(n), count) for n, count in sorted(Counter(numbers).items())])
    low = min(numbers)
    width = (max(numbers) - low) / MAX_BARS or 1
    counts = Counter(min(int((n - low) / width), MAX_BARS - 1) for n in numbers)
    bars: list[tuple[int | str, float]] = [
        (f"{low + n * width:,.7g}", counts[n]) for n in range(MAX_BARS)
    ]
    return Series(bars, f"Rows in each span of {width:,.4g}.")


def totals(cells: Sequence[Json], groups: Rows, column: str | None) -> Series:
    sums: defaultdict[str, float] = defaultdict(int)
    for index, cell in enumerate(cells):
        if is_number(cell):
            sums[groups.cell_text(index, column)] += cell
    largest = sorted(sums.items(), key=lambda pair: -abs(pair[1]))[:MAX_BARS]
    note = f"The {MAX_BARS} largest of {len(sums):,}." if len(sums) > MAX_BARS else ""
    return Series([(name or "(empty)", total) for name, total in largest], note)
