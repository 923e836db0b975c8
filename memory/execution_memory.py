"""One run's memory, and the view of it that one activation gets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Final

from memory.ids import ActivationId, ScopeId
from memory.metadata import ExecutionMetadata
from memory.pins import PinnedStatePort
from memory.scopes import ScopeTree
from memory.typed_reads import read_as
from memory.values import MISSING, Json, freeze

ROOT_SCOPE: Final = ScopeId(1)
ROOT_ACTIVATION: Final = ActivationId(1)


@dataclass
class ExecutionMemory:
    """Node outputs, globals and metadata. Only the run's events change it."""

    metadata: ExecutionMetadata = field(default_factory=ExecutionMetadata)
    scopes: ScopeTree = field(default_factory=ScopeTree)
    outputs: dict[ActivationId, dict[str, Json]] = field(default_factory=dict)
    """By home, then by node id. The run, each iteration and each called flow is a home."""

    @property
    def globals(self) -> dict[str, Json]:
        return self.scopes.visible(ROOT_SCOPE) if self.scopes else {}

    def output(self, homes: Sequence[ActivationId], node_id: str) -> Json:
        """A node's output in the nearest of `homes` that has one, or None."""
        for home in homes:
            value = self.outputs.get(home, {}).get(node_id, MISSING)
            if value is not MISSING:
                return value
        return None

    def get_node_output(self, node_id: str, as_type: Any = None) -> Any:
        return read_as(self.output([ROOT_ACTIVATION], node_id), as_type)

    def get_global(self, key: str, as_type: Any = None) -> Any:
        return read_as(self.globals.get(key), as_type)


@dataclass
class MemoryView:
    """The `Memory` of one activation. Its writes wait here until the activation succeeds."""

    _memory: ExecutionMemory
    _homes: Sequence[ActivationId] = (ROOT_ACTIVATION,)
    _root: ScopeId = ROOT_SCOPE
    _previous: Json = None
    _pins: PinnedStatePort | None = None
    outputs: dict[str, Json] = field(default_factory=dict)
    globals: dict[str, Json] = field(default_factory=dict)
    pin_reads: dict[str, Json] = field(default_factory=dict)

    @property
    def metadata(self) -> ExecutionMetadata:
        return self._memory.metadata

    def set_node_output(self, node_id: str, value: Json) -> None:
        self.outputs[_key(node_id)] = freeze(value)

    def get_node_output(self, node_id: str, as_type: Any = None) -> Any:
        if node_id in self.outputs:
            return read_as(self.outputs[node_id], as_type)
        return read_as(self._memory.output(self._homes, node_id), as_type)

    def get_previous_node_output(self, as_type: Any = None) -> Any:
        return read_as(self._previous, as_type)

    def set_global(self, key: str, value: Json) -> None:
        self.globals[_key(key)] = freeze(value)

    def get_global(self, key: str, as_type: Any = None) -> Any:
        if key in self.globals:
            return read_as(self.globals[key], as_type)
        scopes = self._memory.scopes
        return read_as(scopes.read(self._root, key), as_type) if self._root in scopes else None

    async def get_pinned_data(self, node_id: str, as_type: Any = None) -> Any:
        value = freeze(await self._pins.get(node_id)) if self._pins else None
        self.pin_reads[node_id] = value
        return read_as(value, as_type)

    async def clear_pinned_data(self, node_id: str) -> None:
        if self._pins:
            await self._pins.clear(node_id)

    async def clear_all_pinned_data(self) -> None:
        if self._pins:
            await self._pins.clear_all()


def _key(key: object) -> str:
    if not isinstance(key, str):
        raise TypeError(f"memory keys are text, and {key!r} is not")
    return key
