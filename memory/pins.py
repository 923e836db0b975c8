"""How pins reach a run. Storing them is the job of `pinned_data`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Final, Literal, Protocol, TypeAlias

from memory.result import Failure
from memory.values import Json

EVERY_ITERATION: Final = ""

Origin: TypeAlias = Literal["ran", "pinned", "reused"]


@dataclass(frozen=True)
class Pin:
    """A stored result that is used in place of one execution of a node."""

    value: Json = None
    port: str = "main"
    writes: Mapping[str, Json] = field(default_factory=dict)
    """The variables the node wrote to its scope."""
    globals: Mapping[str, Json] = field(default_factory=dict)
    failure: Failure | None = None
    """If set, the node fails with this."""
    origin: Origin = "pinned"
    warnings: Sequence[str] = field(default=(), compare=False)
    """What the node warns of whenever this pin is used. A pin store does not keep them."""


Pins: TypeAlias = Mapping[str, Mapping[str, Pin]]
"""By node id, then by iteration: `EVERY_ITERATION` or an activation's `iteration`."""


class PinnedStatePort(Protocol):
    """The pinned state of one workflow of one tenant."""

    async def get(self, node_id: str) -> Json:
        """None if never written, expired or cleared."""

    async def put(self, node_id: str, value: Json, ttl: float | None = None) -> None:
        """Swap the whole value. It expires after `ttl` seconds, or never."""

    async def clear(self, node_id: str) -> None: ...

    async def clear_all(self) -> None: ...
