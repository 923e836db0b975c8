"""Type inference: gives each column one type, judged by all of its cells."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Final

from executors.nodes.tables import dates, numbers
from executors.nodes.tables.formulas import unguarded
from executors.nodes.tables.options import Cell, ColumnType, Findings, ReadTable, TableError
from memory.values import Json

_BOOLEANS: Final = {"true": True, "false": False}
_MORE_BOOLEANS: Final = _BOOLEANS | {
    **dict.fromkeys(("yes", "y", "1"), True),
    **dict.fromkeys(("no", "n", "0"), False),
}
_UNIT: Final = re.compile(r"(?<=\d) ?(?:%|[^\W\d_]{1,4})$")
_DATE_NAME: Final = re.compile(r"date|datum|day$|_at$|_on$", re.IGNORECASE)
_ROUNDED_ID: Final = re.compile(r"\d[.,]\d{4,5}E\+[12]\d")
_PROBE: Final = 50

Interpretations = Mapping[str, Json]
"""What one cell means, by each convention under which it means something."""


@dataclass
class Column:
    """A column of cells, with the type that was asked for and the type that was inferred."""

    name: str
    cells: Sequence[Cell]
    rows: Sequence[int]
    wanted: ColumnType = "auto"
    kind: ColumnType = "text"
    interpretations: dict[str, dict[Any, Json]] = field(default_factory=dict)
    """By each convention that fits the whole column, the value of each distinct cell."""

    def at(self, cell: Cell) -> str:
        shown = f"{cell!r}" if len(str(cell)) < 200 else "a long text"
        return f"column {self.name!r} has {shown} in row {self.rows[self.cells.index(cell)]}"

    def ambiguous_cell(self) -> Cell | None:
        """A cell on which the conventions that fit disagree."""
        first, *others = self.interpretations.values()
        return next((c for other in others for c in first if first[c] != other[c]), None)


class TypeInferrer:
    """The type inference of one table. It converts cells, and records doubts in `Findings`."""

    def __init__(self, options: ReadTable, findings: Findings) -> None:
        self._options = options
        self._findings = findings
        self._warn = findings.warnings.append
        self._in_workbook = "sheet" in findings.settings

    def infer(self, column: Column) -> None:
        """Find the column's kind, and which conventions fit it."""
        distinct = dict.fromkeys(column.cells)
        present = [cell for cell in distinct if str(cell).lower() not in numbers.NO_VALUE]
        if column.wanted == "text" or not (present or column.wanted != "auto"):
            return
        tests = {"number": self._numbers, "date": self._dates, "boolean": self._booleans}
        for kind in ("boolean", "number", "date") if column.wanted == "auto" else [column.wanted]:
            if interpretations := tests[kind](column, present):
                column.kind, column.interpretations = kind, interpretations
                blank = next(
                    (c for c in distinct if c != "" and c not in _any(interpretations)), None
                )
                if blank is not None:
                    self._warn(f"{column.at(blank)}, which is read as empty")
                break
        if column.wanted == "auto":
            self._warn_if_suspect(column, present)

    def _warn_if_suspect(self, column: Column, present: list[Cell]) -> None:
        """Point out what is read as it stands but may not be what was meant."""
        if column.kind == "number":
            self._lost_digits(column, present)
        if column.kind == "number" and _DATE_NAME.search(column.name):
            if all(20_000 < value < 80_000 for value in _any(column.interpretations).values()):
                remedy = "if it is one, set the column's type to date"
                self._warn(f"{column.at(present[0])}, like a spreadsheet's date; {remedy}")
        elif column.kind == "text" and len(present) < _PROBE:
            spellings: dict[str, Cell] = {}
            for cell in present:
                word = unicodedata.normalize("NFKC", str(cell)).casefold().rstrip(".")
                if (other := spellings.setdefault(word, cell)) != cell:
                    self._warn(f"{column.at(cell)} and also {other!r}, which count as different")
                    return

    def _lost_digits(self, column: Column, present: list[Cell]) -> None:
        if _ROUNDED_ID.fullmatch(str(present[0])):
            self._warn(f"{column.at(present[0])}; if it is an id, a spreadsheet has rounded it")
        known = _any(column.interpretations)
        spelt = (c for c in present if type(c) is str and c[-1] == "0" and "." in c[:-2])
        if longer := next((c for c in spelt if known.get(c[:-1]) == known[c]), None):
            self._warn(
                f"{column.at(longer)} and also {longer[:-1]!r}, which are the same number;"
                " if they are versions or codes, set the column's type to text"
            )

    def values(self, column: Column, table: Sequence[Column]) -> Sequence[Json]:
        convention = self._convention(column, table) if column.interpretations else None
        self._findings.columns[column.name] = "text" if convention is None else column.kind
        if convention is not None:
            return list(map(column.interpretations[convention].get, column.cells))
        if self._in_workbook:
            return [_text(cell) or None for cell in column.cells]
        texts: Sequence[Any] = column.cells
        return [(unguarded(t) or None if t[0] in "'=" else t) if t else None for t in texts]

    def _booleans(self, column: Column, present: list[Cell]) -> dict[str, dict[Any, Json]]:
        words = _BOOLEANS if column.wanted == "auto" else _MORE_BOOLEANS

        def read(cell: Cell) -> Interpretations:
            word = str(cell).lower()
            return {"": words[word]} if word in words else {}

        return self._fit(column, present, read, "true or false")

    def _numbers(self, column: Column, present: list[Cell]) -> dict[str, dict[Any, Json]]:
        insist, mark = column.wanted == "number", self._options.decimal
        if (
            self._in_workbook
            and not insist
            and all(type(c) is str and c.isdigit() for c in present)
        ):
            if all(map(numbers.interpretations, present)):
                self._warn(f"column {column.name!r} holds digits stored as text; {_RETYPE}")
            return {}
        if mark != "," and (plain := _plain_numbers(present)):
            return plain

        def read(cell: Cell) -> Interpretations:
            bare = _UNIT.sub("", cell) if insist and isinstance(cell, str) else cell
            found = numbers.interpretations(bare, insist=insist)
            return {key: value for key, value in found.items() if mark in ("auto", key)}

        probe = [str(cell) for cell in present[:_PROBE]]
        if not insist and all(_UNIT.search(c) and read(_UNIT.sub("", c)) for c in probe):
            self._warn(f"{column.at(present[0])}, a number with a unit; {_RETYPE}")
            return {}
        interpretations = self._fit(column, present, read, "a number")
        signs = (
            set(numbers.CURRENCY.findall("".join(map(str, present)))) if interpretations else set()
        )
        if len(signs) > 1 and not insist:
            self._warn(f"column {column.name!r} mixes {' and '.join(sorted(signs))}; {_RETYPE}")
            return {}
        if signs:
            self._warn(f"column {column.name!r} is read as numbers, without its {min(signs)}")
        return interpretations

    def _dates(self, column: Column, present: list[Cell]) -> dict[str, dict[Any, Json]]:
        order = self._options.date_order

        def read(cell: Cell) -> Interpretations:
            found = dates.interpretations(str(cell))
            if not found and column.wanted == "date":
                serial = dates.from_serial(numbers.interpretations(cell).get(".", 0))
                found = dict.fromkeys(dates.ORDERS, serial) if serial else {}
            return {key: value for key, value in found.items() if order in ("auto", key)}

        if column.wanted == "auto" and all(dates.SHORT_YEAR.fullmatch(str(c)) for c in present):
            self._warn(f"{column.at(present[0])}, with no century, so it stays text")
            return {}
        return self._fit(column, present, read, "a date")

    def _fit(
        self,
        column: Column,
        present: list[Cell],
        read: Callable[[Cell], Interpretations],
        what: str,
    ) -> dict[str, dict[Any, Json]]:
        """The conventions under which every cell is `what`."""
        interpretations: dict[str, dict[Any, Json]] | None = None
        for cell in present:
            found = read(cell)
            interpretations = (
                {key: {} for key in found} if interpretations is None else interpretations
            )
            interpretations = {
                key: values for key, values in interpretations.items() if key in found
            }
            if not interpretations:
                fault = "is not written like the rest" if found else f"is not {what}"
                self._report_mismatch(
                    column, cell, fault, [bool(read(c)) for c in present[:_PROBE]]
                )
                return {}
            for key, values in interpretations.items():
                values[cell] = found[key]
        return interpretations or {"": {}}

    def _report_mismatch(self, column: Column, cell: Cell, fault: str, fits: list[bool]) -> None:
        if column.wanted != "auto":
            message = f"{column.at(cell)}, which {fault}; correct it, or change the column's type"
            raise TableError(message, "Table.BadValue")
        if sum(fits) * 2 >= len(fits) and not str(cell).isdigit():
            self._warn(f"{column.at(cell)}, which {fault}, so the column stays text")

    def _convention(self, column: Column, table: Sequence[Column]) -> str | None:
        """How to read a column. Where its own cells leave that open, the others may settle it."""
        setting = "decimal" if column.kind == "number" else "date_order"
        cell = column.ambiguous_cell()
        if cell is None:
            if len(column.interpretations) == 1 and (only := next(iter(column.interpretations))):
                self._findings.settings.setdefault(setting, only)
            return next(iter(column.interpretations))
        alike = [other.interpretations for other in table if other.kind == column.kind]
        proven = {
            key for interpretations in alike if len(interpretations) == 1 for key in interpretations
        } - {""}
        if len(proven) == 1:
            return proven.pop()
        choices = " or ".join(str(values[cell]) for values in column.interpretations.values())
        doubt = f"{column.at(cell)}, which is ambiguous: {choices}"
        if column.kind == "number":
            return self._customary_mark(str(cell), doubt)
        self._findings.doubts.add(setting)
        remedy = "set 'date_order' to day_first or month_first"
        if column.wanted == "date":
            raise TableError(f"{doubt}; {remedy}", "Table.Ambiguous")
        self._warn(f"{doubt}; the column stays text until you {remedy}")
        return None

    def _customary_mark(self, cell: str, doubt: str) -> str:
        """Decimal commas go with semicolons; other files write decimal points."""
        delimiter = self._findings.settings.get("delimiter")
        mark = "," if delimiter == ";" else "."
        if mark not in cell and delimiter != ",":
            self._findings.doubts.add("decimal")
            raise TableError(f"{doubt}; set 'decimal' to '.' or ','", "Table.Ambiguous")
        if "," in cell:
            self._warn(f"{doubt}; took {mark!r} as the decimal mark, and 'decimal' overrides that")
        self._findings.settings.setdefault("decimal", mark)
        return mark


_RETYPE: Final = "it stays text unless 'types' makes it a number"


def _any(interpretations: dict[str, dict[Any, Json]]) -> dict[Any, Json]:
    return next(iter(interpretations.values()))


def _text(cell: Cell) -> str:
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def _plain_numbers(present: list[Any]) -> dict[str, dict[Any, Json]]:
    """The usual case, quickly: numbers already, or text as Python would print them."""
    kinds = set(map(type, present))
    if kinds <= {int, float}:
        return {"": {cell: cell for cell in present}}
    if kinds != {str} or not all(map(numbers.PLAIN.fullmatch, present)):
        return {}
    pointed = [cell for cell in present if "." in cell]
    if not pointed:
        return {"": dict(zip(present, map(int, present), strict=True))}
    if all("," in numbers.interpretations(cell) for cell in pointed):
        return {}  # Each point could be one of thousands.
    return {".": dict(zip(present, map(numbers.whole, map(float, present)), strict=True))}
