"""The memory of one call of a node's function."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from memory.metadata import ExecutionMetadata
from memory.pins import PinnedStatePort
from memory.reader import MemoryReader
from memory.typed_reads import read_as
from memory.values import MISSING, Json, freeze


@dataclass
class MemoryView:
    """The `Memory` of one call: a reader of the run, and the writes that the call has made.

    The call reads its own writes. They reach the run only if it succeeds.
    """

    _reader: MemoryReader
    _previous: Json = None
    _pins: PinnedStatePort | None = None
    outputs: dict[str, Json] = field(default_factory=dict)
    globals: dict[str, Json] = field(default_factory=dict)
    variables: dict[str, Json] = field(default_factory=dict)
    """Writes to the call's own scope. MISSING unsets a variable."""
    pin_reads: dict[str, Json] = field(default_factory=dict)

    @property
    def metadata(self) -> ExecutionMetadata:
        return self._reader.memory.metadata

    def set_node_output(self, node_id: str, value: Json) -> None:
        self.outputs[_key(node_id)] = freeze(value)

    def get_node_output(self, node_id: str, as_type: Any = None) -> Any:
        if node_id in self.outputs:
            return read_as(self.outputs[node_id], as_type)
        return read_as(self._reader.output(node_id), as_type)

    def get_previous_node_output(self, as_type: Any = None) -> Any:
        return read_as(self._previous, as_type)

    def set_global(self, key: str, value: Json) -> None:
        self.globals[_key(key)] = freeze(value)

    def get_global(self, key: str, as_type: Any = None) -> Any:
        if key in self.globals:
            return read_as(self.globals[key], as_type)
        if key in self.variables and self._reader.in_root_scope():
            return read_as(self.variables[key], as_type)
        return read_as(self._reader.global_value(key), as_type)

    def variable(self, name: str) -> Json:
        """A visible variable, or MISSING."""
        if name in self.globals and not self._hides_global(name):
            return self.globals[name]
        return self.variables[name] if name in self.variables else self._reader.variable(name)

    def visible_variables(self) -> dict[str, Json]:
        names = {**self._reader.variables(), **self.variables, **self.globals}
        return {name: value for name in names if (value := self.variable(name)) is not MISSING}

    def _hides_global(self, name: str) -> bool:
        """Whether a nearer scope has a variable of its own by this name."""
        reader = self._reader
        if reader.in_root_scope():
            return False
        stored = reader.variable(name)
        hides = stored is not MISSING and stored is not reader.global_value(name)
        return hides or name in self.variables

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
