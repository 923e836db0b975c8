"""Pinned state: what a node saves for later runs, such as a cursor or a running total."""

from __future__ import annotations

import json
import logging
import math
import time
from dataclasses import dataclass

from sqlalchemy import ColumnElement, delete, or_, select

from memory.pins import PinnedStatePort
from memory.values import Json, freeze
from pinned_data.storage import Clock, Storage, upsert
from pinned_data.tables import STATE, to_text

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StateInfo:
    """The metadata of a node's pinned state, without its value.

    Times are seconds since the epoch.
    """

    node_id: str
    size: int
    """In bytes of JSON."""
    created_at: float
    updated_at: float
    expires_at: float | None
    node_deleted_at: float | None
    age: float
    """Seconds since the last write."""


class PinnedState:
    """The `PinnedStatePort` of one workflow of one tenant. Every call queries the database."""

    def __init__(
        self, storage: Storage, tenant_id: str, process_id: int, clock: Clock = time.time
    ) -> None:
        self._storage = storage
        self._clock = clock
        self._owner = {"tenant_id": tenant_id, "process_id": process_id}
        self._ours = (STATE.c.tenant_id == tenant_id) & (STATE.c.process_id == process_id)

    async def get(self, node_id: str) -> Json:
        query = select(STATE.c.value).where(self._visible(), STATE.c.node_id == node_id)
        async with self._storage.read() as connection:
            text = await connection.scalar(query)
        return None if text is None else freeze(json.loads(text))

    async def put(self, node_id: str, value: Json, ttl: float | None = None) -> None:
        """Swap the whole value and reset its expiry. None leaves the pin as it is."""
        if value is None:
            return
        now, text = self._clock(), to_text(value)
        row = {
            **self._owner,
            "node_id": node_id,
            "created_at": now,
            "updated_at": now,
            "expires_at": _expiry(now, ttl),
            "node_deleted_at": None,
            "size": len(text.encode()),
            "value": text,
        }
        async with self._storage.write() as connection:
            await upsert(connection, STATE, row, keep=["created_at"])
        self._log("save", node_id)

    async def clear(self, node_id: str) -> None:
        async with self._storage.write() as connection:
            await connection.execute(delete(STATE).where(self._ours, STATE.c.node_id == node_id))
        self._log("clear", node_id)

    async def clear_all(self) -> None:
        async with self._storage.write() as connection:
            await connection.execute(delete(STATE).where(self._ours))
        self._log("clear_all", None)

    async def entries(self) -> list[StateInfo]:
        """Every pin that has not expired, by node id."""
        columns = STATE.c[
            "node_id", "size", "created_at", "updated_at", "expires_at", "node_deleted_at"
        ]
        async with self._storage.read() as connection:
            rows = await connection.execute(select(*columns).where(self._visible()))
        now = self._clock()
        found = [StateInfo(**row, age=now - row["updated_at"]) for row in rows.mappings()]
        return sorted(found, key=lambda info: info.node_id)

    def _visible(self) -> ColumnElement[bool]:
        return self._ours & or_(STATE.c.expires_at.is_(None), STATE.c.expires_at > self._clock())

    def _log(self, action: str, node_id: str | None) -> None:
        key = (*self._owner.values(), node_id)
        log.info("pinned state %s: tenant=%r process=%r node=%r", action, *key)


class PrivateState:
    """A private overlay on pinned state, for tests and forks.

    Reads fall through to `shared`, while writes and clears stay in RAM.
    """

    def __init__(self, shared: PinnedStatePort | None = None, clock: Clock = time.time) -> None:
        self._shared = shared
        self._clock = clock
        self._own: dict[str, tuple[Json, float | None]] = {}

    async def get(self, node_id: str) -> Json:
        if node_id not in self._own:
            return None if self._shared is None else await self._shared.get(node_id)
        value, expires_at = self._own[node_id]
        return value if expires_at is None or expires_at > self._clock() else None

    async def put(self, node_id: str, value: Json, ttl: float | None = None) -> None:
        if value is not None:
            self._own[node_id] = freeze(value), _expiry(self._clock(), ttl)

    async def clear(self, node_id: str) -> None:
        self._own[node_id] = None, None

    async def clear_all(self) -> None:
        self._own.clear()
        self._shared = None


def _expiry(now: float, ttl: float | None) -> float | None:
    if ttl is None:
        return None
    if not math.isfinite(ttl):
        raise ValueError(f"a pin's time to live is {ttl}; give seconds, or None to keep it")
    return now + ttl
