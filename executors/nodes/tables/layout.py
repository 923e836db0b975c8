"""Finds the table among rows of cells: its header, and the rows that are not data."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Final

from executors.nodes.tables.numbers import NO_VALUE, interpretations
from executors.nodes.tables.options import Cell, Findings, ReadTable, TableError

MAX_COLUMNS: Final = 16_384
MAX_CELLS: Final = 50_000_000
_TITLE_ROWS: Final = 30
_SAMPLE_ROWS: Final = 100
_NOTE_ROWS: Final = 5
_SENTENCE: Final = re.compile(r": |^[#*]| .+ ")
_UNIT: Final = re.compile(r"[^\d\s](?:\S{0,9}[^\d\s])?")
_FIGURE: Final = re.compile(r"[-+(\u2212$€£¥ ]*\d[\d\s.,:/'TZEe+-]*[)%$€£¥]?")
_YEAR: Final = re.compile(r"(1[89]|20)\d\d")
_TOTAL: Final = re.compile(
    r"(grand |sub)?(totals?|totaa?le?|sum|summe|gesamt\w*|summa|somme|suma|итого|合计|合計):?",
    re.IGNORECASE,
)

Row = Sequence[Cell]


@dataclass
class Grid:
    """A table's column names and data cells, without its titles, totals and notes."""

    names: list[str]
    columns: list[Sequence[Cell]]
    numbers: list[int]
    """Each data row's number in the file, for messages."""


def find_table(rows: Sequence[Row], options: ReadTable, findings: Findings) -> Grid:
    filled = {n: row for n, row in enumerate(rows, 1) if row.count("") < len(row)}
    width = max(map(len, filled.values()), default=0)
    if width > MAX_COLUMNS or width * len(filled) > MAX_CELLS:
        raise TableError(
            f"{len(filled):,} rows of up to {width:,} cells are over the limit of {MAX_COLUMNS:,}"
            f" columns and {MAX_CELLS:,} cells; check 'delimiter', or split the file",
            "Table.TooLarge",
        )
    if not filled:
        findings.warnings.append("the file is empty")
        return Grid([], [], [])
    start = _find_header(filled, findings) if options.header_row is None else options.header_row
    if start and start not in filled:
        raise TableError(f"row {start} is empty, so it is no header; correct 'header_row'")
    findings.settings["header_row"] = start
    header = filled[start] if start else []
    body = {n: row for n, row in filled.items() if n > start}
    if header and not options.keep_all_rows:
        _drop_other_rows(header, body, findings)
    cells = list(zip_longest(header, *body.values(), fillvalue=""))
    used = [column for column in cells if column.count("") < len(column)]
    grid = Grid(_names([column[0] for column in used]), [c[1:] for c in used], list(body))
    for name, column in zip(grid.names, used, strict=True):
        if header and column[0] == "":
            first = next(n for n, cell in zip(body, column[1:], strict=True) if cell != "")
            findings.warnings.append(f"row {first} has a cell under no header; it is in {name!r}")
    return grid


def _count(row: Row) -> int:
    return len(row) - row.count("")


def _is_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or _FIGURE.fullmatch(cell) is not None


def _is_word(cell: Cell) -> bool:
    return not _is_figure(cell) and str(cell).lower() not in NO_VALUE


def _all_labels(row: Row) -> bool:
    return all(not _is_figure(cell) or _YEAR.fullmatch(str(cell)) for cell in row)


def _figure_columns(rows: Sequence[Row]) -> set[int]:
    columns = enumerate(zip_longest(*rows, fillvalue=""))
    return {i for i, cells in columns if sum(map(_is_figure, cells)) > sum(map(_is_word, cells))}


def _find_header(rows: dict[int, Row], findings: Findings) -> int:
    numbers = list(rows)[:_SAMPLE_ROWS]
    at = 0
    while at < _TITLE_ROWS and _is_preamble(rows, numbers[at], numbers[at + 1 :]):
        at += 1
    if at:
        findings.warnings.append(
            f"took row {numbers[at]} as the header and left out what is above it;"
            " 'header_row' chooses another"
        )
    header = rows[numbers[at]]
    figures = _figure_columns([rows[n] for n in numbers[at + 1 :]])
    if figures and not _all_labels(header) and not any(_is_word(c) for c in _at(header, figures)):
        findings.warnings.append(
            f"row {numbers[at]} is used as the header but looks like data;"
            " if there is none, set 'header_row' to 0"
        )
    return numbers[at]


def _at(row: Row, columns: set[int]) -> list[Cell]:
    return [cell for index, cell in enumerate(row) if index in columns]


def _is_preamble(rows: dict[int, Row], number: int, later: list[int]) -> bool:
    """Whether a row further down is a better header than this one."""
    row = rows[number]
    count, first = _count(row), next(str(cell) for cell in row if cell != "")
    width = max((_count(rows[n]) for n in later), default=0)
    for place, other in enumerate(later[:_TITLE_ROWS]):
        rival = rows[other]
        wider = _count(rival) > count
        if wider and first.startswith("#") and (count == 1 or first.startswith("# ")):
            return True
        if count == 1 and _count(rival) > 2 and any(map(_is_word, rival)):
            return True
        if not _all_labels(rival):
            if _count(rival) * 2 > width and (wider or _count(rival) == count > 2):
                return False  # The data has begun.
            continue
        set_apart = other - number > place + 1
        if wider and ((count == 1 and row[0] != "") or (set_apart and count <= 2)):
            return True
        if wider or (set_apart and (count == 1 or first.endswith(":"))):
            figures = _figure_columns([rows[n] for n in later[place + 1 :]])
            if any(map(_is_word, _at(rival, figures))):
                return True
    return False


def _drop_other_rows(header: Row, body: dict[int, Row], findings: Findings) -> None:
    def drop(number: int, what: str) -> None:
        del body[number]
        findings.warnings.append(f"left out row {number}, {what}; 'keep_all_rows' keeps it")

    width = _count(header)
    if width < 2:
        return
    for number in [n for n, row in body.items() if row == header]:
        drop(number, "which repeats the header")
    while len(body) > 1 and _is_footnote(body, width):
        drop(next(reversed(body)), "a note below the table")
    numbers = list(body)
    if len(numbers) > 1 and _is_total(body[numbers[-1]], [body[n] for n in numbers[:-1]]):
        drop(numbers.pop(), "which holds totals")
    if len(numbers) > 1 and _is_units(body[numbers[0]], [body[n] for n in numbers[1:_SAMPLE_ROWS]]):
        drop(numbers[0], "which holds units")


def _is_footnote(body: dict[int, Row], width: int) -> bool:
    """Whether the last row is a comment, or one of a few lone sentences below a gap."""
    first = next(iter(body))
    for number in islice(reversed(body), _NOTE_ROWS):
        row = body[number]
        if len(row) < width and str(row[0]).startswith("# "):
            return True
        if number == first or width < 3 or _count(row) > 1 or not _SENTENCE.search(str(row[0])):
            return False
        if number - 1 not in body:
            return True
    return False


def _is_total(row: Row, above: Sequence[Row]) -> bool:
    """A label is not enough, as Total may be a customer: some column must add up."""
    if not any(_TOTAL.fullmatch(str(cell)) for cell in row):
        return False
    for index, cell in enumerate(row):
        for mark, total in interpretations(cell).items():
            parts = [interpretations(r[index]).get(mark, 0) for r in above if index < len(r)]
            if sum(map(bool, parts)) > 1 and math.isclose(sum(parts), total, abs_tol=0.0051):
                return True
    return False


def _is_units(row: Row, below: Sequence[Row]) -> bool:
    figures = _figure_columns(below)
    return all(
        index in figures and _UNIT.fullmatch(str(cell)) and (cell == "-" or _is_word(cell))
        for index, cell in enumerate(row)
        if cell != ""
    )


def _names(header: Row) -> list[str]:
    labels = [" ".join(str(cell).split()) for cell in header]
    return distinct([label or f"column_{place}" for place, label in enumerate(labels, 1)])


def distinct(labels: Sequence[str]) -> list[str]:
    """Number the repeats, and never with a name that another column has."""
    taken = set(labels)
    repeats: dict[str, int] = {}
    names = []
    for label in labels:
        name = label
        while label in repeats and name in taken:
            repeats[label] += 1
            name = f"{label}_{repeats[label]}"
        repeats.setdefault(label, 1)
        taken.add(name)
        names.append(name)
    return names
