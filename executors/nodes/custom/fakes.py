"""Test doubles with which a user's node can be tested as a plain function."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from memory.execution_memory import ExecutionMemory
from memory.metadata import ExecutionMetadata
from memory.reader import MemoryReader
from memory.result import NodeError
from memory.values import Json, freeze
from memory.view import MemoryView


class _PinnedState:
    def __init__(self, values: dict[str, Json]) -> None:
        self._values = values

    async def get(self, node_id: str) -> Json:
        return self._values.get(node_id)

    async def put(self, node_id: str, value: Json, ttl: float | None = None) -> None:
        self._values[node_id] = value

    async def clear(self, node_id: str) -> None:
        self._values.pop(node_id, None)

    async def clear_all(self) -> None:
        self._values.clear()


class FakeMemory(MemoryView):
    """A `Memory` for tests, with the real rules. Inspect `outputs`, `globals` and `pinned_data`."""

    def __init__(
        self,
        *,
        previous: Json = None,
        outputs: Mapping[str, Json] | None = None,
        globals: Mapping[str, Json] | None = None,
        pinned_data: Mapping[str, Json] | None = None,
        metadata: ExecutionMetadata | None = None,
    ) -> None:
        self.pinned_data = dict(pinned_data or {})
        super().__init__(
            MemoryReader(ExecutionMemory(metadata or ExecutionMetadata())),
            _previous=freeze(previous),
            _pins=_PinnedState(self.pinned_data),
            outputs=dict(freeze(outputs or {})),
            globals=dict(freeze(globals or {})),
        )


@dataclass
class FakeContext:
    """A `NodeContext` that keeps what it is told in `logs`, `warnings` and `reports`."""

    secrets: Mapping[str, str] = field(default_factory=dict)
    workspace: Path = field(default_factory=Path.cwd)
    idempotency_key: str = "test"
    logs: list[str] = field(default_factory=list)
    reports: list[tuple[float, float | None]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def log(self, text: str) -> None:
        self.logs.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def progress(self, done: float, total: float | None = None) -> None:
        self.reports.append((done, total))

    def secret(self, name: str) -> str:
        if name not in self.secrets:
            raise NodeError("Secret.Missing", f"there is no secret {name}", retryable=False)
        return self.secrets[name]
