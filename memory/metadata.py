"""What is fixed about a run before its first node."""

from __future__ import annotations

import datetime as dt
import uuid
from dataclasses import dataclass, field
from typing import Final

from memory.values import Json

DEFAULT_TENANT: Final = "default"


@dataclass(frozen=True)
class ExecutionMetadata:
    """The facts about a run that are fixed before its first node."""

    execution_id: str = field(default_factory=lambda: str(uuid.uuid4()))
    process_id: int = 0
    """The workflow's number in its workspace; 0 for a run outside any."""
    tenant_id: str = DEFAULT_TENANT
    triggered_by: str | None = None
    started_at: dt.datetime = field(default_factory=lambda: dt.datetime.now(dt.UTC))

    def to_json(self) -> dict[str, Json]:
        return {**vars(self), "started_at": self.started_at.isoformat()}

    @classmethod
    def from_json(cls, data: dict[str, Json]) -> ExecutionMetadata:
        return cls(**{**data, "started_at": dt.datetime.fromisoformat(data["started_at"])})
