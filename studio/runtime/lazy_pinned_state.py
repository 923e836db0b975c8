"""A run's way to its pinned state."""

from __future__ import annotations

from typing import TYPE_CHECKING

from memory.pins import PinnedStatePort
from memory.values import Json
from studio.runtime.policy import RunPolicy

if TYPE_CHECKING:
    from studio.runtime.workspace import Workspace


class LazyPinnedState:
    """A `PinnedStatePort` that opens the database only if it is used."""

    def __init__(self, workspace: Workspace, tenant: str, policy: RunPolicy, flow_id: str) -> None:
        self._workspace = workspace
        self._key = (flow_id, tenant)
        self._private = policy.pinned_state == "private"
        self._opened: PinnedStatePort | None = None

    async def _port(self) -> PinnedStatePort:
        if self._opened is None:
            stores = await self._workspace.stores()
            opened = await (stores.private_state if self._private else stores.state)(*self._key)
            self._opened = self._opened or opened
        return self._opened

    async def get(self, node_id: str) -> Json:
        return await (await self._port()).get(node_id)

    async def put(self, node_id: str, value: Json, ttl: float | None = None) -> None:
        await (await self._port()).put(node_id, value, ttl)

    async def clear(self, node_id: str) -> None:
        await (await self._port()).clear(node_id)

    async def clear_all(self) -> None:
        await (await self._port()).clear_all()
