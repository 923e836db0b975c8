"""A value as a file to download."""

from __future__ import annotations

import asyncio
import io
import re
from typing import Literal

import msgspec
from nicegui import ui

from executors.nodes.blocking import Job
from executors.nodes.tables.writer import WriteTable, write_delimited
from memory.values import MISSING, Json
from studio.ui.viewers.rows import Rows


def as_json(value: Json) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value), indent=2) + b"\n"


def as_csv(value: Json) -> bytes:
    """CSV as Write table writes it, so no text becomes a formula. Excel needs the BOM."""
    rows = Rows(value if isinstance(value, list) else [value])
    columns = ([None if c is MISSING else c for c in rows.column(name)] for name in rows.columns)
    names = ["value" if name is None else name for name in rows.columns]
    file = io.StringIO(newline="")
    cells = list(zip(*columns, strict=True))
    write_delimited(file, names, cells, ",", WriteTable(path="-"), Job())
    return file.getvalue().encode("utf-8-sig")


async def download(value: Json, name: str, kind: Literal["json", "csv"]) -> None:
    client = ui.context.client
    content = await asyncio.to_thread(as_json if kind == "json" else as_csv, value)
    stem = re.sub(r"\W+", "-", name).strip("-").lower()[:80] or "data"
    client.download(content, f"{stem}.{kind}", "")
