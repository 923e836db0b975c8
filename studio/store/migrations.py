"""Brings each component's tables to the version that this release expects."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from sqlalchemy import Connection, delete, insert, inspect, select
from sqlmodel import Field

from pinned_data.storage import Row, Schema, StorageError, table_of


class SchemaVersionRow(Row, table=True):
    """A row for the version of one component's tables."""

    __tablename__ = "schema_versions"

    component: str = Field(primary_key=True)
    version: int


_VERSIONS: Final = table_of(SchemaVersionRow)


def outdated(
    connection: Connection, schemas: Sequence[Schema], place: str
) -> list[tuple[Schema, int]]:
    """The schemas that are behind, each with its stored version: 0 if it has no tables yet."""
    stored: dict[str, int] = {}
    if inspect(connection).has_table(_VERSIONS.name):
        stored = {row.component: row.version for row in connection.execute(select(_VERSIONS))}
    versions = [(schema, stored.get(schema.name, 0)) for schema in schemas]
    for schema, version in versions:
        if version > schema.version:
            raise StorageError(
                f"{place} was written by a newer release ({schema.name} version {version}; this "
                f"one knows {schema.version}); upgrade node-studio to open it"
            )
    return [(schema, version) for schema, version in versions if version < schema.version]


def migrate(connection: Connection, schemas: Sequence[Schema], place: str) -> None:
    """Call this inside a write transaction, so that it happens wholly and once or not at all."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SELECT pg_advisory_xact_lock(hashtext('node-studio schema'))")
    _VERSIONS.create(connection, checkfirst=True)
    for schema, version in outdated(connection, schemas, place):
        if version == 0:
            for table in schema.tables:
                table.create(connection)
        else:
            for migration in schema.migrations[version - 1 :]:
                migration(connection)
        connection.execute(delete(_VERSIONS).where(_VERSIONS.c.component == schema.name))
        connection.execute(insert(_VERSIONS).values(component=schema.name, version=schema.version))
