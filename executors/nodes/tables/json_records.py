"""Reads records from JSON and JSON Lines, whose values keep the types they have."""

from __future__ import annotations

import json
import re
import unicodedata
from typing import Final

from executors.files.text import TextError, parse_json
from executors.nodes.blocking import BATCH, Job
from executors.nodes.rows.fields import records_in
from executors.nodes.tables.options import Findings, TableError
from memory.values import Json

_STRING_OR_NAN: Final = re.compile(r'("(?:[^"\\]++|\\.)*+")|NaN|-?Infinity')
_STRING: Final = re.compile(r'"(?:[^"\\]++|\\.)*+"')


def read_records(text: str, path: str, findings: Findings, job: Job) -> list[Json]:
    text = _repaired(text, findings)
    if not text.strip():
        findings.warnings.append("the file is empty")
        return []
    lines = text.split("\n")
    filled = [line for line in lines if line.strip()]
    by_line = findings.settings["format"] == "jsonl" or len(filled) > 1
    if by_line and _is_record(filled[0]):
        findings.settings["format"] = "jsonl"
        return _read_lines(lines, job)
    findings.settings["format"] = "json"
    document = parse_json(text)
    try:
        found, place = records_in(document, path)
    except LookupError as error:
        raise TableError(f"{error.args[0]}; set 'records' to the path of the list") from None
    if place:
        findings.settings["records"] = place
    return found


def _is_record(line: str) -> bool:
    try:
        return isinstance(parse_json(line), dict | list)
    except TextError:
        return False


def _read_lines(lines: list[str], job: Job) -> list[Json]:
    records = []
    for number, line in enumerate(lines, 1):
        if not number % BATCH:
            job.progress(number, len(lines))
        if line.strip():
            try:
                records.append(parse_json(line))
            except TextError as error:
                raise TextError(error.message, number) from None
    only_list = len(records) == 1 and isinstance(records[0], list)
    return records[0] if only_list else records


def _repaired(text: str, findings: Findings) -> str:
    """Read NaN, which Python and pandas write, as null, and compose accents."""
    if "NaN" in text or "Infinity" in text:
        before, text = text, _STRING_OR_NAN.sub(lambda match: match[1] or "null", text)
        if text != before:
            findings.warnings.append("NaN and Infinity are read as empty")
    return text if unicodedata.is_normalized("NFC", text) else _STRING.sub(_composed, text)


def _composed(string: re.Match[str]) -> str:
    try:
        return json.dumps(unicodedata.normalize("NFC", json.loads(string[0])))
    except ValueError:
        return string[0]  # The parser will say what is wrong with it.
