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
from executors.engine.message import Message, Receipt
from executors.engine.plan import Plan
from executors.engine.state import State
from executors.graph.flow_file import dump_flow
from executors.nodes.bpmn.inspection import subscriptions
from memory.ids import ListenerId
from memory.scopes import Event
from pinned_data.storage import StorageError
from studio.history.report import RunStatus
from studio.runtime.policy import RunPolicy
from studio.runtime.task_index import TaskIndex
from studio.store.codec import Encoder
from studio.store.messages import outbox_write, receipt_write, subscriptions_write
from studio.store.run_writer import Entry, ExtraWrite, WriteConflict
from studio.store.runs import RunStore, StoredRun
from studio.store.snapshots import encode_state
from studio.store.tasks import save_tasks

FLUSH_SECONDS: Final = 0.25
LINGER_SECONDS: Final = 2.0
"""A run whose next timer is due sooner than this is not worth unloading."""
SNAPSHOT_EVENTS: Final = 2000
_WHILE_RUNNING: Final = 50

_FILES: WeakKeyDictionary[Plan, dict[str, bytes]] = WeakKeyDictionary()


class Journal:
    """The writer of one run's events: a new run's, or those after what is `stored` of it."""

    def __init__(
        self, store: RunStore, plan: Plan, policy: RunPolicy, stored: StoredRun | None = None
    ) -> None:
        self.policy = policy
        self.held = True
        """Whether this process holds the run, as of the last write."""
        self.idempotency_key: str | None = None
        """Stored with the first write, which fails if another run has it."""
        self.extra_writes: list[ExtraWrite] = []
        """Extra rows to commit in the same transaction as the next batch of events."""
        self.outbox: deque[Message] = deque()
        """The messages that were just stored in the outbox, for the run to pass on."""
        self._store = store
        self._plan = plan
        self._written = stored.batches if stored else 0
        self._since_snapshot = stored.folded if stored else 0
        self._pinned = stored.info.pinned if stored else 0
        self._sent = stored.state.sent if stored else 0
        waits = stored is not None and bool(subscriptions(stored.state))
        self._subscribed: set[ListenerId] | None = None if waits else set()
        """None if it is not known which have their row, as after a torn write."""
        self._tasks = TaskIndex(plan, stored.state if stored else None)
        self._encoder = Encoder()
        self._batches: list[bytes] = []
        self._outgoing_events: list[ev.Sent | ev.StateSaved] = []
        self._created_at = self._flushed_at = time.time()
        self._status: RunStatus | None = None

    @property
    def due(self) -> bool:
        return time.time() - self._flushed_at > FLUSH_SECONDS

    def add(self, events: Sequence[Event]) -> None:
        """Take whole turns only, so that a run can resume from the end of any batch."""
        if not events:
            return
        self._batches.append(self._encoder.batch(events))
        self._since_snapshot += len(events)
        self._tasks.add(events)
        for event in events:
            if type(event) is ev.Ended:
                self._pinned += event.origin == "pinned"
            elif type(event) is ev.Sent or type(event) is ev.StateSaved:
                self._outgoing_events.append(event)

    def add_receipt(self, receipt: Receipt | None, run_id: str) -> None:
        """The next write fails if the message has reached that place before."""
        if receipt is not None:
            self.extra_writes.append(receipt_write(receipt, run_id))

    async def flush(
        self, state: State, status: RunStatus, *, torn: bool = False, release: bool = False
    ) -> bool:
        """False if there was nothing to write.

        A `torn` state is part of a turn ahead of the events. `release` frees the run for others.
        """
        if not self._batches and not self.extra_writes and status == self._status:
            return False
        me = await self._store.process_locks.acquire()
        held = not release and self._stays_loaded(state, status)
        columns = self._columns(state, status) | {"holder": me if held else None}
        extra_writes = [*self.extra_writes, *await self._outgoing(state, me)]
        if tasks := self._tasks.take(state):
            extra_writes.append(partial(save_tasks, rows=tasks))
        snapshot = None
        if not torn:
            extra_writes += self._subscriptions(state)
            if self._wants_snapshot(state, status):
                snapshot, self._since_snapshot = encode_state(state, self._encoder), 0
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
        self._batches, self.extra_writes, self._outgoing_events, self._encoder.blobs = (
            [],
            [],
            [],
            {},
        )
        self._flushed_at, self._status, self.held = time.time(), status, held
        return True

    async def release(self, run_id: str) -> None:
        """If this fails, the run is free once this process has ended."""
        if self.held:
            self.held = False
            with suppress(StorageError):
                await self._store.release(run_id)

    def _stays_loaded(self, state: State, status: RunStatus) -> bool:
        if state.outcome is not None:
            return False
        busy = status == "running" or state.listeners.of_kind("effect")
        if busy or not self.policy.unload_when_idle:
            return True
        timer = state.listeners.next_timer()
        if status == "paused" or timer is None or timer.due is None:
            return False
        # Nobody else would fire the timers of a manual run.
        return not self.policy.published or timer.due - state.clock < LINGER_SECONDS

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
                forked_from=self.policy.forked_from,
                idempotency_key=self.idempotency_key,
                tenant_id=metadata.tenant_id,
                flow_id=self._plan.main.flow.id,
                version=self.policy.version,
                journal_format=ev.JOURNAL_FORMAT,
                flows=json.dumps(list(files)),
                triggered_by=metadata.triggered_by and _storable(metadata.triggered_by),
                created_at=self._created_at,
            )
        return columns

    async def _outgoing(self, state: State, me: str) -> list[ExtraWrite]:
        """The pinned state that the events save, and the messages that they send."""
        metadata, extra_writes, messages = state.memory.metadata, [], []
        for event in self._outgoing_events:
            if isinstance(event, ev.Sent):
                self._sent += 1
                messages.append(Message.from_event(event, metadata.execution_id, self._sent))
            elif self.policy.pinned_state == "live":
                extra_writes.append(await self._store.pinned_state_write(event))
        if messages and self.policy.stores_messages:
            extra_writes.append(outbox_write(metadata.tenant_id, me, messages))
            self.outbox += messages
        return extra_writes

    def _subscriptions(self, state: State) -> Iterator[ExtraWrite]:
        if not self.policy.published:
            return
        listeners, metadata, before = state.listeners, state.memory.metadata, self._subscribed
        now = {**listeners.of_kind("message"), **listeners.of_kind("signal")}
        if before != now.keys():
            opened = [each for key, each in now.items() if key not in (before or ())]
            closed = None if before is None else before - now.keys()
            self._subscribed = set(now)
            yield subscriptions_write(metadata.tenant_id, metadata.execution_id, opened, closed)

    def _wants_snapshot(self, state: State, status: RunStatus) -> bool:
        """Only where folding would cost well more than a snapshot does, so both stay linear."""
        size = 20 * len(state.activations) + len(state.completed) + 2 * len(state.latest)
        factor = _WHILE_RUNNING if status == "running" else 1
        return state.outcome is None and self._since_snapshot > factor * max(SNAPSHOT_EVENTS, size)


def _storable(text: str) -> str:
    return text.replace("\0", "\ufffd")  # PostgreSQL's text holds no NUL.


def _files(plan: Plan) -> dict[str, bytes]:
    if plan not in _FILES:
        files = map(dump_flow, plan.flows)
        _FILES[plan] = {hashlib.sha256(file).hexdigest()[:40]: file for file in files}
    return _FILES[plan]
