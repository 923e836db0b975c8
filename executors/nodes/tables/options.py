"""The parameters of Read table, and what the reader detects by itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated, Final, Literal, TypeAlias

from pydantic import AfterValidator

from executors.graph.node_types import Name, Params
from executors.nodes.files.paths import Outside
from executors.nodes.files.references import Source
from executors.nodes.options import option

Format: TypeAlias = Literal["auto", "csv", "tsv", "json", "jsonl", "xlsx"]
ColumnType: TypeAlias = Literal["auto", "text", "number", "boolean", "date"]
Cell: TypeAlias = str | int | float | bool

SUFFIXES: Final[dict[str, Format]] = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".xlsx": "xlsx",
}
SEPARATORS: Final = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}


def _one_character(text: str) -> str:
    text = {**SEPARATORS, "\\t": "\t", "auto": ""}.get(text.lower(), text)
    if len(text) > 1 or text in ('"', "\n", "\r"):
        raise ValueError("give one character, such as ; or the word tab")
    return text


Delimiter = Annotated[Name, AfterValidator(_one_character)]


class ReadTable(Params):
    """The parameters of the Read table node."""

    path: Source = option(..., "File", "CSV, TSV, JSON, JSON Lines or a workbook.")
    format: Format = option("auto", "Format", advanced=True)
    sheet: str = option("", "Sheet", "Name or number. Empty: the first table.", advanced=True)
    encoding: Name = option("", "Encoding", "Such as cp1252. Empty: detect it.", advanced=True)
    delimiter: Delimiter = option("", "Separator", "Such as ; or tab.", advanced=True)
    header_row: int | None = option(
        None, "Header row", "Counted from 1; 0 for none. Empty: detect it.", ge=0, advanced=True
    )
    decimal: Literal["auto", ".", ","] = option("auto", "Decimal mark", advanced=True)
    date_order: Literal["auto", "day_first", "month_first"] = option(
        "auto", "Date order", "How to read 01/02/2024.", advanced=True
    )
    types: dict[str, ColumnType] = option(
        {},
        "Column types",
        "A column named here must exist, in any letter case, and takes this spelling.",
        advanced=True,
    )
    snake_case: bool = option(
        False, "Simplify column names", "Unit Price becomes unit_price.", advanced=True
    )
    keep_all_rows: bool = option(
        False,
        "Keep totals and notes",
        "Keep rows of totals, units, footnotes and repeated headers.",
        advanced=True,
    )
    records: Name = option(
        "", "Records at", "In JSON, the path to the list, such as data.items.", advanced=True
    )
    outside_workspace: Outside = False


class TableError(ValueError):
    """The error for a table that cannot be read or written. The message includes the remedy."""

    def __init__(self, message: str, code: str = "Table.Unreadable") -> None:
        super().__init__(message)
        self.code = code


@dataclass
class Findings:
    """A report of how a table was read: the settings used, column types and warnings."""

    settings: dict[str, str | int] = field(default_factory=dict)
    """What was used, by the name of the parameter that overrides it."""
    columns: dict[str, ColumnType] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)
    doubts: set[str] = field(default_factory=set)
    """The parameters that would settle an ambiguity."""
    warnings: list[str] = field(default_factory=list)

    def describe(self) -> str:
        return ", ".join(f"{name} {value!r}" for name, value in self.settings.items())
