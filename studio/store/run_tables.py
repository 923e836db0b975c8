"""The tables of stored runs. Times are real, in seconds since the epoch."""

from __future__ import annotations

from typing import Final

from sqlalchemy import BigInteger, Index, LargeBinary
from sqlmodel import Field

from pinned_data.storage import Row, Schema, table_of

ENDED: Final = ("completed", "failed", "cancelled")


class RunRow(Row, table=True):
    """A row for one run, as it stood at its last write."""

    __tablename__ = "runs"
    __table_args__ = (
        Index("runs_by_flow", "tenant_id", "flow_id", "created_at"),
        Index("runs_by_age", "tenant_id", "created_at"),
        Index("runs_by_status", "status", "wake_at"),
        Index("runs_by_key", "tenant_id", "flow_id", "idempotency_key", unique=True),
    )

    id: str = Field(primary_key=True)
    tenant_id: str
    flow_id: str
    version: int | None
    """Of the published workflow. None for a manual run."""
    idempotency_key: str | None
    """The hash of what its starter gave."""
    journal_format: int
    flows: str
    """A JSON list of the blobs that hold the flow files it started with."""
    triggered_by: str | None
    forked_from: str | None
    created_at: float
    updated_at: float
    status: str
    batches: int
    size: int = Field(sa_type=BigInteger)
    """Roughly the bytes of its batches and blobs."""
    completions: int
    pinned: int
    failure: str | None
    wake_at: float | None
    holder: str | None
    """The process that has it in memory. No other may advance it while that one lives."""


class BatchRow(Row, table=True):
    """A row for one batch of a run's events."""

    __tablename__ = "run_batches"

    run_id: str = Field(primary_key=True)
    seq: int = Field(primary_key=True)
    events: bytes = Field(sa_type=LargeBinary)


class SnapshotRow(Row, table=True):
    """A row for the latest snapshot of a run's state."""

    __tablename__ = "run_snapshots"

    run_id: str = Field(primary_key=True)
    batches: int
    """It is the state after so many batches."""
    shape: str
    state: bytes = Field(sa_type=LargeBinary)


class BlobRow(Row, table=True):
    """A row for a large value, stored once under its hash."""

    __tablename__ = "blobs"

    digest: str = Field(primary_key=True)
    content: bytes = Field(sa_type=LargeBinary)


class BlobUseRow(Row, table=True):
    """A row that says that a run refers to a blob."""

    __tablename__ = "run_blobs"

    run_id: str = Field(primary_key=True)
    digest: str = Field(primary_key=True, index=True)


class SubscriptionRow(Row, table=True):
    """A message or signal that a published run waits for. Its texts are index keys."""

    __tablename__ = "run_subscriptions"
    __table_args__ = (
        Index("subscriptions_by_name", "tenant_id", "kind", "name", "key", "since"),
        Index("subscriptions_by_payload_key", "tenant_id", "kind", "name", "payload_key"),
        Index("subscriptions_by_address", "tenant_id", "address"),
    )

    run_id: str = Field(primary_key=True)
    listener: int = Field(primary_key=True)
    tenant_id: str
    kind: str
    name: str
    key: str | None
    address: str | None
    payload_key: str | None
    """The expression itself, which finds the key in the payload of a message that has none."""
    since: float


class OutboxRow(Row, table=True):
    """The outbox: a message or signal that a run has sent, until it is delivered."""

    __tablename__ = "run_outbox"

    run_id: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    tenant_id: str
    holder: str
    """The process that is delivering it."""
    content: str


class ReceiptRow(Row, table=True):
    """A receipt: written with the events that a message causes, so that it causes them once."""

    __tablename__ = "run_receipts"

    run_id: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    place: str = Field(primary_key=True)
    """Whatever a message may reach only once."""
    receiver: str


class RequestRow(Row, table=True):
    """A command for a run that another process holds, for as long as its sender waits."""

    __tablename__ = "run_requests"

    id: str = Field(primary_key=True)
    run_id: str
    tenant_id: str
    holder: str
    created_at: float
    taken: bool
    question: str
    answer: str | None


class RetentionRow(Row, table=True):
    """A row for one setting of the retention rule."""

    __tablename__ = "run_retention"

    setting: str = Field(primary_key=True)
    value: float


RUNS: Final = table_of(RunRow)
BATCHES: Final = table_of(BatchRow)
SNAPSHOTS: Final = table_of(SnapshotRow)
BLOBS: Final = table_of(BlobRow)
BLOB_USES: Final = table_of(BlobUseRow)
SUBSCRIPTIONS: Final = table_of(SubscriptionRow)
OUTBOX: Final = table_of(OutboxRow)
RECEIPTS: Final = table_of(ReceiptRow)
REQUESTS: Final = table_of(RequestRow)
RETENTION: Final = table_of(RetentionRow)
SCHEMA: Final = Schema(
    "runs",
    [
        *(RUNS, BATCHES, SNAPSHOTS, BLOBS, BLOB_USES),
        *(SUBSCRIPTIONS, OUTBOX, RECEIPTS, REQUESTS, RETENTION),
    ],
)
