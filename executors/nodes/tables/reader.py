"""From a file's bytes to records, and to an account of how they were read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePath

from executors.files.text import TextError, decode, detect_encoding, guessed_encoding_warning
from executors.nodes.blocking import Job
from executors.nodes.rows.fields import column_names, no_field, normalised_name
from executors.nodes.tables import delimited, json_records, workbook
from executors.nodes.tables.columns import Column, TypeInferrer
from executors.nodes.tables.formulas import unguarded
from executors.nodes.tables.layout import distinct, find_table
from executors.nodes.tables.normalisation import normalised, unwrapped
from executors.nodes.tables.options import (
    SUFFIXES,
    Cell,
    ColumnType,
    Findings,
    ReadTable,
    TableError,
)
from memory.values import Json, freeze

_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[{"\]]|$))')


def read(data: bytes, options: ReadTable, findings: Findings, job: Job) -> list[Json]:
    """The records in a file.

    It fills in `findings` as it goes, so that they are of use after a `TableError` too.
    """
    if options.format == "xlsx" or data.startswith(workbook.SIGNATURES):
        findings.settings["format"] = "xlsx"
        rows = workbook.read_sheet(data, options.sheet, findings, job)
        return _typed(rows, options, findings, job)
    text = _decoded(data, options, findings)
    form = options.format
    if form == "auto":
        named = SUFFIXES.get(PurePath(options.path).suffix.lower(), "csv")
        if named == "xlsx" and not data:
            raise TableError("the file is empty, which no workbook is; export it again")
        form = "csv" if named == "xlsx" else named
        form = "json" if form in ("csv", "tsv") and _JSON_START.match(text) else form
    findings.settings["format"] = form
    if form in ("json", "jsonl"):
        return _from_json(text, options, findings, job)
    if re.match(r"\s*<(?:!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise TableError("this is a web page or XML, not a table; save it as CSV or xlsx")
    usual = "\t" if form == "tsv" else ","
    rows = delimited.split(normalised(text), options.delimiter, usual, findings, job)
    return _typed(rows, options, findings, job)


def _decoded(data: bytes, options: ReadTable, findings: Findings) -> str:
    if 0 < data.count(0) * 20 < len(data) and _is_utf8(data):
        data = data.replace(b"\0", b"")  # Padding from a fixed-width export, too sparse for UTF-16.
    try:
        encoding = findings.settings["encoding"] = options.encoding or detect_encoding(data)
        text = decode(data, encoding)
    except TextError as error:
        findings.doubts.add("encoding")
        raise TableError(f"{error}, or set 'encoding'") from None
    if not options.encoding and not encoding.startswith("utf"):
        findings.warnings.append(guessed_encoding_warning(encoding))
    return unwrapped(text)


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _typed(
    rows: Sequence[Sequence[Cell]], options: ReadTable, findings: Findings, job: Job
) -> list[Json]:
    grid = find_table(rows, options, findings)
    named = _renamed([unguarded(name) for name in grid.names], options)
    columns = [
        Column(name, cells, grid.numbers, wanted)
        for (name, wanted), cells in zip(named.items(), grid.columns, strict=True)
    ]
    inferrer = TypeInferrer(options, findings)
    for column in columns:
        job.check()
        inferrer.infer(column)
    table = list(zip(*(inferrer.values(column, columns) for column in columns), strict=True))
    records: list[Json] = []
    for batch in job.batches(table, part=2, of=2):
        records += [freeze(dict(zip(named, row, strict=True))) for row in batch]
    return records


def _renamed(names: list[str], options: ReadTable) -> dict[str, ColumnType]:
    """Each column's final name, in order, and the type wanted for it."""
    if options.snake_case:
        words = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower() for name in names)
        names = [re.sub(r"[\W_]+", "_", name).strip("_") or "column" for name in words]
    names = distinct(names)
    for wanted in options.types if names else ():
        if wanted in names:
            continue
        alike = [
            n
            for n in names
            if normalised_name(n) == normalised_name(wanted) and n not in options.types
        ]
        if len(alike) != 1:
            raise TableError(no_field(wanted, names), "Table.NoSuchField")
        names[names.index(alike[0])] = wanted
    return {name: options.types.get(name, "auto") for name in names}


def _from_json(text: str, options: ReadTable, findings: Findings, job: Job) -> list[Json]:
    try:
        items = json_records.read_records(text, options.records, findings, job)
    except TextError as error:
        raise TableError(str(error)) from None
    if items and all(isinstance(item, list) for item in items):
        if not all(isinstance(name, str) for name in items[0]) or options.header_row == 0:
            items = [[], *items]
        width = max(map(len, items))
        names = distinct([*items[0], *(f"column_{n + 1}" for n in range(len(items[0]), width))])
        items = [dict(zip(names, row, strict=False)) for row in items[1:]]
    records = [item if isinstance(item, dict) else {"value": item} for item in items]
    if not options.types and not options.snake_case:
        return records
    old = column_names(records)
    named = _renamed(old, options)
    inferrer = TypeInferrer(options, findings)
    columns = []
    for was, (name, wanted) in zip(old, named.items(), strict=True):
        values: Sequence[Json] = [record.get(was) for record in records]
        if wanted != "auto":
            cells = ["" if value is None else str(value) for value in values]
            column = Column(name, cells, range(1, len(cells) + 1), wanted)
            inferrer.infer(column)
            values = inferrer.values(column, [column])
        columns.append(values)
    return [dict(zip(named, row, strict=True)) for row in zip(*columns, strict=True)]
