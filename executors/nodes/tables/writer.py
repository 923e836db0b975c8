"""Writes records as CSV, TSV, JSON, JSON Lines or xlsx."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Final, Literal, TextIO

import msgspec

from executors.graph.node_types import Name, Params
from executors.nodes.blocking import Job
from executors.nodes.files.paths import FilePath, Outside
from executors.nodes.options import option
from executors.nodes.rows.fields import FieldNames, as_text
from executors.nodes.tables.formulas import guarded
from executors.nodes.tables.numbers import MAX_DIGITS
from executors.nodes.tables.options import Delimiter, Format, TableError
from memory.values import Json

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

SHEET_ROWS: Final = 1_048_575
SHEET_COLUMNS: Final = 16_384
CELL_LENGTH: Final = 32_767

Rows = Sequence[Sequence[Json]]


class WriteTable(Params):
    """The parameters of the Write table node."""

    path: FilePath = option(..., "File", "Ending in .csv, .tsv, .json, .jsonl or .xlsx.")
    columns: FieldNames = option([], "Columns", "Which to write, in order. Empty: all.")
    format: Format = option("auto", "Format", "Auto goes by the file's ending.", advanced=True)
    sheet: str = option("Sheet1", "Sheet", advanced=True)
    delimiter: Delimiter = option("", "Separator", "Empty: comma, or tab for TSV.", advanced=True)
    decimal: Literal[".", ","] = option(".", "Decimal mark", advanced=True)
    encoding: Name = option(
        "utf-8", "Encoding", "With utf-8-sig, Excel shows accents correctly.", advanced=True
    )
    escape_formulas: bool = option(
        True,
        "Keep text from becoming a formula",
        "In CSV, put ' before text that starts with =, +, - or @.",
        advanced=True,
    )
    outside_workspace: Outside = False


def write_json(file: TextIO, records: Sequence[Json], job: Job, *, lines: bool) -> None:
    """One record to a line either way, which keeps diffs small."""
    between = "\n" if lines else ",\n"
    file.write("" if lines else "[\n")
    for index, batch in enumerate(job.batches(records)):
        file.write(between if index else "")
        file.write(between.join(msgspec.json.encode(record).decode() for record in batch))
    file.write(("\n" if records else "") + ("" if lines else "]\n"))


def write_delimited(
    file: TextIO, names: list[str], rows: Rows, delimiter: str, options: WriteTable, job: Job
) -> None:
    guard = guarded if options.escape_formulas else str

    def cell(value: Json) -> Json:
        kind = type(value)
        if kind is str:
            return guard(value)
        if kind is float:
            return repr(value).replace(".", options.decimal)
        return value if kind is int else as_text(value)

    writer = csv.writer(file, delimiter=delimiter)
    if names:
        writer.writerow(map(guard, names))
    for batch in job.batches(rows):
        writer.writerows(map(cell, row) for row in batch)


def write_workbook(path: Path, names: list[str], rows: Rows, title: str, job: Job) -> None:
    from xlsxwriter import Workbook  # Only workbooks need it.

    if len(rows) > SHEET_ROWS or len(names) > SHEET_COLUMNS:
        message = f"a sheet holds {SHEET_ROWS:,} rows of {SHEET_COLUMNS:,} columns; write CSV"
        raise TableError(message, "Table.TooLarge")
    if not re.fullmatch(r"(?!')[^\[\]:*?/\\]{1,31}(?<!')", title):
        message = f"a sheet cannot be named {title!r}; use up to 31 characters, none of []:*?/\\"
        raise TableError(message, "Table.Unwritable")
    with path.open("wb") as file, Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet(title)
        bold = book.add_format({"bold": True, "bottom": 1})
        for column, name in enumerate(names):
            longest = max((len(as_text(row[column])) for row in rows[:200]), default=0)
            sheet.set_column(column, column, min(max(longest, len(name) + 2) + 2, 60))
            sheet.write_string(0, column, name, bold)
        if names:
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), len(names) - 1)
        for number, row in enumerate((row for batch in job.batches(rows) for row in batch), 1):
            _write_row(sheet, number, row, names)


def _write_row(sheet: Worksheet, number: int, row: Sequence[Json], names: list[str]) -> None:
    for column, value in enumerate(row):
        kind = type(value)
        if kind is float or (kind is int and abs(value) < 10**MAX_DIGITS):
            sheet.write_number(number, column, value)
        elif kind is bool:
            sheet.write_boolean(number, column, value)
        elif text := as_text(value):
            if len(text) > CELL_LENGTH:
                raise TableError(
                    f"{names[column]!r} of record {number} is longer than the {CELL_LENGTH:,}"
                    " characters of a cell; shorten it, or write CSV",
                    "Table.TooLarge",
                )
            if text.startswith("<r>") and text.endswith("</r>"):
                # The library would take this for its own markup and write it unescaped.
                sheet.write_rich_string(number, column, text[:1], text[1:2], text[2:])
            else:
                sheet.write_string(number, column, text)
