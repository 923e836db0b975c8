"""What the runtime supplies to effects: shared resources, pinned state and a log."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

from memory.pins import PinnedStatePort


class Resource(Protocol):
    """Something that effects share, such as a pool of processes or connections."""

    def __init__(self, workspace: Path) -> None: ...

    async def close(self) -> None: ...


R = TypeVar("R", bound=Resource)


class Resources:
    """A workspace's resources: one of each kind, made when it is first needed."""

    def __init__(self, workspace: Path) -> None:
        self.workspace = workspace
        self._made: dict[type, Any] = {}
        self._closers = AsyncExitStack()

    def get(self, kind: type[R]) -> R:
        if kind not in self._made:
            self._made[kind] = kind(self.workspace)
            self._closers.push_async_callback(self._made[kind].close)
        resource: R = self._made[kind]
        return resource

    async def close(self) -> None:
        self._made.clear()
        await self._closers.aclose()


@dataclass(frozen=True)
class EffectServices:
    """The services that the runtime supplies to one effect."""

    resources: Resources
    pinned_state: PinnedStatePort | None
    log: Callable[[str], None]
    warn: Callable[[str], None]
    progress: Callable[[float, float | None], None]
