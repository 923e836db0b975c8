"""Inserts or upserts records."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from executors.engine.context import Context
from executors.nodes.blocking import Job
from executors.nodes.rows.fields import as_text, column_names, no_field, normalised_name, records_of
from executors.nodes.sql.connections import refused, transaction
from executors.nodes.sql.options import SqlWrite
from memory.values import Json


async def write(params: SqlWrite, context: Context) -> Json:
    records = records_of(context.input)
    if not any(records):
        return {"rows": 0}

    def run(connection: sa.Connection, job: Job) -> Json:
        if connection.dialect.name == "sqlite":
            # The driver would begin only at the first insert, leaving a new table behind.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        table = _table(connection, params, records)
        columns = {field: _column(table, field) for field in column_names(records)}
        key = [_column(table, name) for name in params.key] or table.primary_key.columns.keys()
        if params.mode == "upsert":
            _check_key(key, columns, records)
        for batch in job.batches(records):
            # A field that a record lacks keeps its default, or on upsert its old value.
            for fields, alike in groupby(batch, key=tuple):
                statement = _statement(connection, params, [columns[f] for f in fields], key)
                connection.execute(statement, [_row(record) for record in alike])
        return {"rows": len(records)}

    return await transaction(params, context, run, creates=params.create)


def _row(record: dict[str, Json]) -> dict[str, Json]:
    values = (as_text(v) if isinstance(v, list | dict) else v for v in record.values())
    return {f"studio_value_{place}": value for place, value in enumerate(values)}


def _table(connection: sa.Connection, params: SqlWrite, records: list[Json]) -> sa.Table:
    schema = params.schema_name or None
    if sa.inspect(connection).has_table(params.table, schema):
        return sa.Table(
            params.table, sa.MetaData(), schema=schema, autoload_with=connection, resolve_fks=False
        )
    if not params.create:
        raise refused(
            "NoSuchTable", f"there is no table {params.table!r}; correct it, or create it"
        )
    key = set(map(normalised_name, params.key))
    columns = [
        sa.Column(
            name,
            _type(name, records),
            primary_key=normalised_name(name) in key,
            autoincrement=False,
        )
        for name in column_names(records)
    ]
    table = sa.Table(params.table, sa.MetaData(), *columns, schema=schema)
    table.create(connection)
    return table


def _type(name: str, records: list[Json]) -> sa.types.TypeEngine[Any]:
    kinds = {type(record.get(name)) for record in records} - {type(None)}
    if kinds == {bool}:
        return sa.Boolean()
    if kinds == {int}:
        return sa.BigInteger()
    return sa.Double() if kinds and kinds <= {int, float} else sa.Text()


def _column(table: sa.Table, field: str) -> str:
    names = table.columns.keys()
    alike = (
        [field]
        if field in names
        else [name for name in names if normalised_name(name) == normalised_name(field)]
    )
    if len(alike) != 1:
        raise refused("NoSuchColumn", f"in the table {table.name!r} {no_field(field, names)}")
    return alike[0]


def _check_key(key: Sequence[str], columns: dict[str, str], records: list[Json]) -> None:
    if not key:
        raise refused("NoKey", "an upsert must know which columns identify a row; set 'key'")
    fields = {column: field for field, column in columns.items()}
    for number, record in enumerate(records, 1):
        for name in key:
            if record.get(fields.get(name)) is None:
                raise refused("NoKey", f"record {number} has no {name!r}, which the key needs")


def _statement(
    connection: sa.Connection, params: SqlWrite, names: list[str], key: Sequence[str]
) -> sa.Insert:
    # Untyped columns hand values to the database as they are, so ISO text can become a date.
    columns: list[sa.ColumnClause[Any]] = [sa.column(name) for name in names]
    table = sa.table(params.table, *columns, schema=params.schema_name or None)
    values: dict[str, Any] = {n: sa.bindparam(f"studio_value_{i}") for i, n in enumerate(names)}
    if params.mode == "insert":
        return sa.insert(table).values(values)
    dialect: Any = {"sqlite": sqlite, "postgresql": postgresql}.get(connection.dialect.name)
    if dialect is None:
        raise refused("Failed", "upsert works with SQLite and PostgreSQL; use SQL query instead")
    insert = dialect.insert(table).values(values)
    changes = {name: insert.excluded[name] for name in names if name not in key}
    upsert: sa.Insert = (
        insert.on_conflict_do_update(index_elements=key, set_=changes)
        if changes
        else insert.on_conflict_do_nothing(index_elements=key)
    )
    return upsert
