"""The memory that node executors see."""

from __future__ import annotations

from typing import Any, Protocol, runtime_checkable

from memory.metadata import ExecutionMetadata
from memory.values import Json


@runtime_checkable
class Memory(Protocol):
    """A run's outputs, globals and metadata, and its workflow's pinned state.

    A read gives None, and raises nothing, when there is no value or it is not an `as_type`.
    `as_type` is any type that pydantic can check. Stored lists and records are read-only.
    """

    @property
    def metadata(self) -> ExecutionMetadata: ...

    def set_node_output(self, node_id: str, value: Json) -> None: ...

    def get_node_output(self, node_id: str, as_type: Any = None) -> Any: ...

    def get_previous_node_output(self, as_type: Any = None) -> Any:
        """What arrived at this node's primary input port."""

    def set_global(self, key: str, value: Json) -> None: ...

    def get_global(self, key: str, as_type: Any = None) -> Any: ...

    async def get_pinned_data(self, node_id: str, as_type: Any = None) -> Any: ...

    async def clear_pinned_data(self, node_id: str) -> None: ...

    async def clear_all_pinned_data(self) -> None: ...
