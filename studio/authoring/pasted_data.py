"""Reads what a person typed or pasted: JSON, a table from a spreadsheet, or plain text."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Final, Literal, TypeAlias

from executors.files.text import TextError, parse_json
from executors.nodes.blocking import Job
from executors.nodes.tables.options import Findings, ReadTable, TableError
from executors.nodes.tables.reader import read
from memory.errors import UserError
from memory.values import Json

Reading: TypeAlias = Literal["Detect", "JSON", "Table", "Text"]
READINGS: Final[list[Reading]] = ["Detect", "JSON", "Table", "Text"]

_JSON_START: Final = re.compile(r'\s*(?:[\[{]|"[^"]*(?:\\.[^"]*)*"?\s*$)')


@dataclass(frozen=True)
class Pasted:
    """A value parsed from typed or pasted text, with the format that it was read as."""

    value: Json
    read_as: Reading
    warnings: list[str] = field(default_factory=list)


def read_pasted(text: str, reading: Reading = "Detect") -> Pasted:
    """Raises `UserError`. What opens like JSON must be JSON, so a typo is never pinned as text."""
    if reading == "Text":
        return Pasted(text, "Text")
    if not text.strip():
        raise UserError("type or paste a value; for no value, write null")
    if reading == "Table":
        return _table(text)
    try:
        return Pasted(parse_json(text), "JSON")
    except TextError:
        if reading == "JSON" or _JSON_START.match(text):
            raise
    return _table(text) if "\n" in text.strip() else Pasted(text, "Text")


def _table(text: str) -> Pasted:
    findings = Findings()
    options = ReadTable(path="pasted", format="tsv", encoding="utf-8", keep_all_rows=True)
    try:
        rows = read(text.encode(errors="replace"), options, findings, Job())
    except TableError as error:
        raise UserError(f"it cannot be read as a table: {error}") from None
    return Pasted(rows, "Table", findings.warnings)
