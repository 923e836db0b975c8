"""Runs the statement of an SQL query node."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from pathlib import Path
from typing import Any, Final

import sqlalchemy as sa

from executors.engine.context import Context
from executors.nodes.blocking import BATCH, Job
from executors.nodes.files.references import store_download
from executors.nodes.rows.fields import as_text
from executors.nodes.sql.connections import refused, transaction
from executors.nodes.sql.options import SqlQuery
from executors.nodes.tables.layout import distinct
from memory.values import Json, NotJsonError, freeze

_PIECE: Final = re.compile(
    r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|(?P<tag>\$\w*\$).*?(?P=tag)|::"""
    r"|\bIN\s*(?P<open>\(\s*)?:(?P<listed>[^\W\d]\w*)(?(open)\s*\))|(?<!\w):(?P<name>[^\W\d]\w*)",
    re.DOTALL | re.IGNORECASE,
)


async def query(params: SqlQuery, context: Context) -> Json:
    statement = _statement(params)

    def run(connection: sa.Connection, job: Job) -> Json:
        result = connection.execute(statement)
        if not result.returns_rows:
            return {"rows": max(result.rowcount, 0)}
        names = distinct(list(result.keys()))
        records: list[Json] = []
        for batch in result.partitions(BATCH):
            if records:
                job.progress(len(records))
            if len(records) + len(batch) > params.max_rows:
                message = f"there are over {params.max_rows:,} rows; add LIMIT, or raise 'max_rows'"
                raise refused("TooLarge", message)
            rows = ([_plain(value, context.workspace) for value in row] for row in batch)
            records += [freeze(dict(zip(names, row, strict=True))) for row in rows]
        return records

    creates = re.match(r"\s*create\b", params.query, re.IGNORECASE) is not None
    return await transaction(params, context, run, creates=creates)


def _statement(params: SqlQuery) -> sa.TextClause:
    """Bind each `:name`, but no colon in a string, a comment or a cast."""
    bound: dict[str, sa.BindParameter[Any]] = {}

    def piece(match: re.Match[str]) -> str:
        name = match["name"] or match["listed"]
        if name is None:
            return match[0].replace(":", r"\:")
        if name not in params.parameters:
            raise refused("MissingParameter", f"the query uses :{name}; give it under 'parameters'")
        value, key = params.parameters[name], f"p{len(bound)}"
        if match["listed"]:
            values = list(value) if isinstance(value, list) else [value]
            bound[key] = sa.bindparam(key, values, expanding=True)
            return f"IN :{key} "
        plain = as_text(value) if isinstance(value, list | dict) else value
        # With no type of ours, the database may read text as a date or a number.
        bound[key] = sa.bindparam(key, plain, type_=_AsGiven())
        return f":{key} "

    return sa.text(_PIECE.sub(piece, params.query)).bindparams(*bound.values())


class _AsGiven(sa.types.UserDefinedType[Any]):
    cache_ok = True


def _plain(value: Any, workspace: Path) -> Json:
    if value is None or type(value) in (str, int):
        return value
    if isinstance(value, bytes | memoryview):
        return store_download(workspace, bytes(value), "blob", "application/octet-stream")
    if isinstance(value, float | Decimal) and not math.isfinite(value):
        return None
    if isinstance(value, Decimal) and Decimal(str(freeze(value))) != value:
        return str(value)  # A float would lose digits.
    try:
        return freeze(value)
    except NotJsonError:
        return str(value)
