"""Gathers one run's events and writes them in batches."""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Final
from weakref import WeakKeyDictionary

from executors.engine.plan import Plan
from executors.engine.state import State
from executors.graph.flow_file import dump_flow
from memory.scopes import Event
from studio.runtime.report import RunStatus
from studio.store.codec import Encoder
from studio.store.snapshots import encode_state

if TYPE_CHECKING:
    from studio.store.runs import RunStore

FLUSH_SECONDS: Final = 0.25
SNAPSHOT_EVENTS: Final = 2000
_WHILE_RUNNING: Final = 50

_FILES: WeakKeyDictionary[Plan, dict[str, bytes]] = WeakKeyDictionary()


class Journal:
    """The store has `written` batches already, with `unsnapped` events since a snapshot."""

    def __init__(
        self,
        store: RunStore,
        plan: Plan,
        written: int = 0,
        unsnapped: int = 0,
        forked_from: str | None = None,
    ) -> None:
        self._store = store
        self._plan = plan
        self._written = written
        self._unsnapped = unsnapped
        self._forked_from = forked_from
        self._encoder = Encoder()
        self._batches: list[bytes] = []
        self._created_at = self._flushed_at = time.time()
        self._status: RunStatus | None = None

    @property
    def due(self) -> bool:
        return time.time() - self._flushed_at > FLUSH_SECONDS

    def add(self, events: Sequence[Event]) -> None:
        """Take whole turns only, so that a run can carry on from the end of any batch."""
        if events:
            self._batches.append(self._encoder.batch(events))
            self._unsnapped += len(events)

    async def flush(self, state: State, status: RunStatus) -> None:
        if not self._batches and status == self._status:
            return
        metadata, timer = state.memory.metadata, state.listeners.next_timer()
        failure = state.outcome and state.outcome.failure
        blobs = self._encoder.blobs
        columns: dict[str, Any] = {
            "updated_at": time.time(),
            "status": status,
            "completions": len(state.completed),
            "failure": (failure.get("message") or failure["code"])[:500] if failure else None,
            "wake_at": timer.due if timer else None,
        }
        if not self._written:
            files = _files(self._plan)
            blobs.update(files)
            columns.update(
                flow_id=self._plan.main.flow.id,
                flows=json.dumps(list(files)),
                triggered_by=metadata.triggered_by,
                forked_from=self._forked_from,
                created_at=self._created_at,
            )
        snapshot = None
        if self._wants_snapshot(state, status):
            snapshot, self._unsnapped = encode_state(state, self._encoder), 0
        run_id = metadata.execution_id
        await self._store.append(run_id, self._written, self._batches, blobs, columns, snapshot)
        self._written += len(self._batches)
        self._batches.clear()
        blobs.clear()
        self._flushed_at, self._status = time.time(), status

    def _wants_snapshot(self, state: State, status: RunStatus) -> bool:
        """Only where folding would cost well more than a snapshot does, so both stay linear."""
        size = 20 * len(state.activations) + len(state.completed) + 2 * len(state.latest)
        factor = _WHILE_RUNNING if status == "running" else 1
        return state.outcome is None and self._unsnapped > factor * max(SNAPSHOT_EVENTS, size)


def _files(plan: Plan) -> dict[str, bytes]:
    if plan not in _FILES:
        files = map(dump_flow, plan.flows)
        _FILES[plan] = {hashlib.sha256(file).hexdigest()[:40]: file for file in files}
    return _FILES[plan]
