"""Splits CSV and TSV text into rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import dropwhile, islice
from typing import Final

from executors.nodes.blocking import BATCH, Job
from executors.nodes.tables.options import Cell, Findings, TableError

_SAMPLE: Final = 200_000
_HINT: Final = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_DECIMAL_COMMA: Final = re.compile(r"(?:-?[\d.]+(?:,\d+)?)?")


def split(text: str, delimiter: str, usual: str, findings: Findings, job: Job) -> list[list[Cell]]:
    """The rows of cells in a text. `usual` is the separator that the file's name suggests."""
    csv.field_size_limit(2**31 - 1)
    if hint := _HINT.match(text):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    delimiter = delimiter or _detect(text[:_SAMPLE], usual)
    findings.settings["delimiter"] = delimiter
    try:
        return _rows(text, delimiter, job)
    except TableError:
        # People pad quoted fields with spaces, which strict CSV forbids.
        padding = rf'(?<=") +(?={re.escape(delimiter)}|$)'
        return _rows(re.sub(padding, "", text, flags=re.MULTILINE), delimiter, job)


def _rows(text: str, delimiter: str, job: Job) -> list[list[Cell]]:
    lines = text.count("\n") + 1
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[Cell]] = []
    line = 0
    try:
        for row in reader:
            rows.append(list(map(str.strip, row)))
            line = reader.line_num
            if not len(rows) % BATCH:
                job.progress(line // 2, lines)  # Reading the cells is the other half.
    except csv.Error:
        raise TableError(
            f"line {line + 1}: a quoted field is not closed where it ends;"
            ' close it, and write a quote inside it as ""'
        ) from None
    return rows


def _detect(sample: str, usual: str) -> str:
    lines = [line.strip() for line in sample.split("\n")[:100]]
    if "," not in lines[0] and all(map(_DECIMAL_COMMA.fullmatch, lines[1:])):
        commas = any("," in line for line in lines)
        if commas and not re.search(r"[;\t|]", lines[0]):
            return ";"  # One column of numbers such as 1,5.
    # Commas come last on a tie, since they also turn up in text and in numbers.
    scores = {mark: _regularity(sample, mark) for mark in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > 0:
        return best
    # One column, whose cells a stray separator must not split.
    return next((mark for mark in (usual, *scores) if mark not in sample), usual)


def _regularity(sample: str, delimiter: str) -> float:
    """How well `delimiter` splits the sample into rows of one width; 0 if not at all."""
    reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, 200) if "".join(row).strip()]
    rows = [row for row in rows if not row[0].startswith("# ")] or rows
    below_titles = list(dropwhile(lambda row: len(row) < 2, rows))
    widths = Counter(len(row) for row in below_titles if len(row) > 1)
    split_rows = widths.total()
    if len(below_titles) < len(rows):
        # Rows above the first split one are titles only if a convincing table follows.
        share = 0.5 if max(widths, default=0) > 2 else 0.75
        if split_rows < 2 or split_rows < share * len(below_titles):
            return 0
    return (split_rows + max(widths.values(), default=0)) / (len(rows) or 1)
