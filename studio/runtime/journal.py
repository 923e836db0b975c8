"""Gathers one run's events and writes them in batches, with all that follows from them."""

from __future__ import annotations

import hashlib
import json
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Final
from weakref import WeakKeyDictionary

from executors.engine import events as ev
from executors.engine.plan import Plan
from executors.engine.state import State
from executors.graph.flow_file import dump_flow
from executors.nodes.bpmn.inspection import subscriptions
from memory.ids import ListenerId
from memory.scopes import Event
from pinned_data.storage import StorageError
from studio.history.report import RunStatus
from studio.runtime.messaging.outbox_entry import OutboxEntry
from studio.runtime.task_index import TaskIndex
from studio.store.codec import Encoder
from studio.store.messages import Letter, posting, subscribing
from studio.store.run_writer import Entry, ExtraWrite, WriteConflict
from studio.store.runs import RunStore, StoredRun
from studio.store.snapshots import encode_state
from studio.store.tasks import save_tasks

FLUSH_SECONDS: Final = 0.25
LINGER_SECONDS: Final = 2.0
"""A run whose next timer is due sooner than this is not worth putting away."""
SNAPSHOT_EVENTS: Final = 2000
_WHILE_RUNNING: Final = 50

_FILES: WeakKeyDictionary[Plan, dict[str, bytes]] = WeakKeyDictionary()


class Journal:
    """Of a new run, or of one that is carried on from where it is `stored`."""

    def __init__(
        self,
        store: RunStore,
        plan: Plan,
        stored: StoredRun | None = None,
        *,
        forked_from: str | None = None,
        version: int | None = None,
        idempotency_key: str | None = None,
    ) -> None:
        self.version = stored.info.version if stored else version
        self.saves_state = True
        """Pinned state is written with the events that save it."""
        self.unload_when_idle = False
        """When the run comes to rest, it is left for any process to take up."""
        self.held = True
        """As of the last write."""
        self.extra_writes: list[ExtraWrite] = []
        """They go with the next write."""
        self.posted: deque[OutboxEntry] = deque()
        """What a run by hand has put in the outbox, until it is taken to be carried."""
        self._store = store
        # A fork's journal begins with what another run has sent.
        self._posts = (stored.info.forked_from if stored else forked_from) is None
        self._plan = plan
        self._origin = {"forked_from": forked_from, "idempotency_key": idempotency_key}
        self._written = stored.batches if stored else 0
        self._unsnapped = stored.folded if stored else 0
        self._pinned = stored.info.pinned if stored else 0
        self._sent = stored.state.sent if stored else 0
        waits = stored is not None and bool(subscriptions(stored.state))
        self._subscribed: set[ListenerId] | None = None if waits else set()
        """None if it is not known which have their row, as after a torn write."""
        self._tasks = TaskIndex(plan, stored.state if stored else None)
        self._encoder = Encoder()
        self._batches: list[bytes] = []
        self._leaving: list[ev.Sent | ev.StateSaved] = []
        self._created_at = self._flushed_at = time.time()
        self._status: RunStatus | None = None

    @property
    def due(self) -> bool:
        return time.time() - self._flushed_at > FLUSH_SECONDS

    def add(self, events: Sequence[Event]) -> None:
        """Take whole turns only, so that a run can carry on from the end of any batch."""
        if not events:
            return
        self._batches.append(self._encoder.batch(events))
        self._unsnapped += len(events)
        self._tasks.add(events)
        for event in events:
            if type(event) is ev.Ended:
                self._pinned += event.origin == "pinned"
            elif type(event) is ev.Sent or type(event) is ev.StateSaved:
                self._leaving.append(event)

    async def flush(
        self, state: State, status: RunStatus, *, torn: bool = False, release: bool = False
    ) -> bool:
        """False if there was nothing to write.

        A `torn` state is part of a turn ahead of the events. `release` lets go of the run.
        """
        if not self._batches and not self.extra_writes and status == self._status:
            return False
        me = await self._store.process_locks.acquire()
        held = not release and self._keeps(state, status)
        columns = self._columns(state, status) | {"holder": me if held else None}
        extra_writes = [*self.extra_writes, *await self._outgoing(state, me)]
        if tasks := self._tasks.take(state):
            extra_writes.append(partial(save_tasks, rows=tasks))
        snapshot = None
        if not torn:
            extra_writes += self._subscriptions(state)
            if self._wants_snapshot(state, status):
                snapshot, self._unsnapped = encode_state(state, self._encoder), 0
        run_id, blobs = state.memory.metadata.execution_id, self._encoder.blobs
        entry = Entry(
            run_id, me, self._written, self._batches, blobs, columns, snapshot, extra_writes
        )
        try:
            await self._store.writer.write(entry)
        except WriteConflict:
            self.held = False
            raise
        self._written += len(self._batches)
        self._batches, self.extra_writes, self._leaving, self._encoder.blobs = [], [], [], {}
        self._flushed_at, self._status, self.held = time.time(), status, held
        return True

    async def release(self, run_id: str) -> None:
        """If this fails, the run is free once this process has ended."""
        if self.held:
            self.held = False
            with suppress(StorageError):
                await self._store.release(run_id)

    def _keeps(self, state: State, status: RunStatus) -> bool:
        if state.outcome is not None:
            return False
        if status == "running" or not self.unload_when_idle or state.listeners.of_kind("effect"):
            return True
        timer = state.listeners.next_timer()
        if status == "paused" or timer is None or timer.due is None:
            return False
        # Nobody else would fire the timers of a run that was started by hand.
        return self.version is None or timer.due - state.clock < LINGER_SECONDS

    def _columns(self, state: State, status: RunStatus) -> dict[str, Any]:
        metadata, timer = state.memory.metadata, state.listeners.next_timer()
        failure = state.outcome and state.outcome.failure
        said = failure and (failure.get("message") or failure["code"])
        columns: dict[str, Any] = {
            "updated_at": time.time(),
            "status": status,
            "completions": len(state.completed),
            "pinned": self._pinned,
            "failure": _storable(said[:500]) if said else None,
            "wake_at": timer.due if timer else None,
        }
        if not self._written:
            files = _files(self._plan)
            self._encoder.blobs.update(files)
            columns.update(
                self._origin,
                tenant_id=metadata.tenant_id,
                flow_id=self._plan.main.flow.id,
                version=self.version,
                journal_format=ev.JOURNAL_FORMAT,
                flows=json.dumps(list(files)),
                triggered_by=metadata.triggered_by and _storable(metadata.triggered_by),
                created_at=self._created_at,
            )
        return columns

    async def _outgoing(self, state: State, me: str) -> list[ExtraWrite]:
        metadata, extra_writes, letters = state.memory.metadata, [], []
        for event in self._leaving:
            if isinstance(event, ev.Sent):
                self._sent += 1
                content = (event.kind, event.name, event.key, event.payload, event.target)
                letters.append(Letter(*content, metadata.execution_id, self._sent))
            elif self.saves_state:
                extra_writes.append(await self._store.saving(event))
        if letters and self._posts:
            extra_writes.append(posting(metadata.tenant_id, me, letters))
            if self.version is None:
                self.posted += (OutboxEntry(self._store.letters, letter) for letter in letters)
        return extra_writes

    def _subscriptions(self, state: State) -> Iterator[ExtraWrite]:
        if self.version is None:
            return
        listeners, metadata, before = state.listeners, state.memory.metadata, self._subscribed
        now = {**listeners.of_kind("message"), **listeners.of_kind("signal")}
        if before != now.keys():
            opened = [each for key, each in now.items() if key not in (before or ())]
            closed = None if before is None else before - now.keys()
            self._subscribed = set(now)
            yield subscribing(metadata.tenant_id, metadata.execution_id, opened, closed)

    def _wants_snapshot(self, state: State, status: RunStatus) -> bool:
        """Only where folding would cost well more than a snapshot does, so both stay linear."""
        size = 20 * len(state.activations) + len(state.completed) + 2 * len(state.latest)
        factor = _WHILE_RUNNING if status == "running" else 1
        return state.outcome is None and self._unsnapped > factor * max(SNAPSHOT_EVENTS, size)


def _storable(text: str) -> str:
    return text.replace("\0", "\ufffd")  # PostgreSQL's text holds no NUL.


def _files(plan: Plan) -> dict[str, bytes]:
    if plan not in _FILES:
        files = map(dump_flow, plan.flows)
        _FILES[plan] = {hashlib.sha256(file).hexdigest()[:40]: file for file in files}
    return _FILES[plan]
