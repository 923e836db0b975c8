"""The tables of pins. Times are seconds since the epoch.

The JSON comes last in each row, so that SQLite lists pins without reading through large values.
"""

from __future__ import annotations

import json
from typing import Final

from sqlmodel import Field

from memory.values import freeze
from pinned_data.storage import Row, Schema, table_of


class _PinRow(Row):
    tenant_id: str = Field(primary_key=True)
    process_id: int = Field(primary_key=True)
    node_id: str = Field(primary_key=True)
    created_at: float
    updated_at: float
    node_deleted_at: float | None = None
    size: int


class PinnedStateRow(_PinRow, table=True):
    """A row of `pinned_state`: the state that one node has saved."""

    __tablename__ = "pinned_state"

    expires_at: float | None = Field(default=None, index=True)
    value: str


class PinnedOutputRow(_PinRow, table=True):
    """A row of `pinned_outputs`: the pin of one node, in one pin set and iteration."""

    __tablename__ = "pinned_outputs"

    pin_set: str = Field(primary_key=True)
    iteration: str = Field(primary_key=True)
    port: str
    failed: bool
    run_id: str | None = None
    params_hash: str | None = None
    inputs_hash: str | None = None
    given_hash: str | None = None
    preview: str
    content: str
    """A JSON object: `value`, `writes`, `globals` and `failure`."""


STATE: Final = table_of(PinnedStateRow)
OUTPUTS: Final = table_of(PinnedOutputRow)
SCHEMA: Final = Schema("pins", [STATE, OUTPUTS])


def to_text(value: object) -> str:
    """Raises `NotJsonError` for what JSON cannot carry."""
    return json.dumps(freeze(value), ensure_ascii=False, separators=(",", ":"))
