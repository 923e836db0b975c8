"""The parameters of the SQL nodes."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from executors.graph.node_types import Name, Params
from executors.nodes.files.paths import Outside
from executors.nodes.options import option
from executors.nodes.rows.fields import FieldNames

Sql = Annotated[str, Field(json_schema_extra={"widget": "sql"})]


class Database(Params):
    """The parameters that both SQL nodes have: which database to use."""

    database: str = option(
        ...,
        "Database",
        "A SQLite file, or a URL. Keep a URL with a password in {{ secrets.NAME }}.",
        examples=["data/shop.db"],
    )
    outside_workspace: Outside = False


class SqlQuery(Database):
    """The parameters of the SQL query node."""

    query: Sql = option(..., "Query", "Values go in as :name.", min_length=1)
    parameters: dict[str, Any] = option({}, "Parameters", "A list may follow IN, as in id IN :ids.")
    max_rows: int = option(1_000_000, "Fail above this many rows", ge=1, advanced=True)


class SqlWrite(Database):
    """The parameters of the SQL write node."""

    table: Name = option(..., "Table", min_length=1)
    mode: Literal["insert", "upsert"] = option(
        "insert", "Mode", "Upsert updates the row that has the same key."
    )
    key: FieldNames = option([], "Key", "The columns that identify a row. Empty: the primary key.")
    create: bool = option(True, "Create the table if there is none")
    schema_name: Name = option("", "Schema", advanced=True)

    @model_validator(mode="after")
    def _key_has_no_repeats(self) -> Self:
        if len(set(self.key)) < len(self.key):
            raise ValueError("the key names a column twice; remove one")
        return self
