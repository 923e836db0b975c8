"""Who waits for which message or signal, and the outbox of those that runs have sent."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Final, NamedTuple

from sqlalchemy import (
    ColumnElement,
    RowMapping,
    bindparam,
    delete,
    exists,
    insert,
    or_,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from executors.engine.events import Listener
from executors.engine.message import Message, Receipt
from studio.store.database import Database
from studio.store.parents import parent_id_in, triggered_by_parent
from studio.store.process_locks import ProcessLocks
from studio.store.run_tables import OUTBOX, RECEIPTS, RUNS, SUBSCRIPTIONS
from studio.store.run_writer import ExtraWrite

_IS_PUBLISHED: Final = exists().where(RUNS.c.id == OUTBOX.c.run_id, RUNS.c.version.is_not(None))
_SENDERS: Final = select(*OUTBOX.c["tenant_id", "run_id", "holder"]).distinct()
_SENDERS_BY_KIND: Final = {
    True: _SENDERS.where(_IS_PUBLISHED),
    False: _SENDERS.where(~_IS_PUBLISHED),
}
_CLOSE: Final = delete(SUBSCRIPTIONS).where(
    SUBSCRIPTIONS.c.run_id == bindparam("run"), SUBSCRIPTIONS.c.listener == bindparam("number")
)


def index_key(text: str) -> str:
    """Stands for any text in an index, which could hold neither a long one nor a NUL."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def subscriptions_write(
    tenant: str, run_id: str, opened: Sequence[Listener], closed: Collection[int] | None
) -> ExtraWrite:
    """With `closed` None, `opened` are all that the run has."""

    def row(listener: Listener) -> dict[str, Any]:
        data = listener.subscription
        texts = {"name": listener.name, "key": listener.key, "address": data.get("address")}
        return {
            "run_id": run_id,
            "listener": listener.id,
            "tenant_id": tenant,
            "kind": listener.kind,
            **{column: None if text is None else index_key(text) for column, text in texts.items()},
            "payload_key": data.get("payload_key"),
            "since": data.get("since", 0.0),
        }

    async def write(connection: AsyncConnection) -> None:
        if closed is None:
            await connection.execute(delete(SUBSCRIPTIONS).filter_by(run_id=run_id))
        elif closed:
            await connection.execute(_CLOSE, [{"run": run_id, "number": n} for n in closed])
        if opened:
            await connection.execute(insert(SUBSCRIPTIONS), list(map(row, opened)))

    return write


def outbox_write(tenant: str, holder: str, messages: Sequence[Message]) -> ExtraWrite:
    own = {"tenant_id": tenant, "holder": holder}
    rows = [
        {**own, "run_id": each.sender, "number": each.number, "content": json.dumps(each.to_json())}
        for each in messages
    ]
    return lambda connection: connection.execute(insert(OUTBOX), rows)


def receipt_write(receipt: Receipt, receiver: str) -> ExtraWrite:
    """Fails the transaction if the message has reached that place before."""
    sender, number, place = receipt
    row = {"run_id": sender, "number": number, "place": place, "receiver": receiver}
    return lambda connection: connection.execute(insert(RECEIPTS), row)


class Unsent(NamedTuple):
    """A message in the outbox."""

    message: Message
    receipts: dict[str, str]
    """By place, the runs that it has reached so far."""


class Abandoned(NamedTuple):
    """The messages that one run has in the outbox, and that a process left when it ended."""

    tenant: str
    holders: set[str]


class MessageStore:
    """The subscriptions of published runs, and the outbox of all recorded runs."""

    def __init__(self, storage: Database, process_locks: ProcessLocks) -> None:
        self._storage = storage
        self._locks = process_locks

    async def payload_keys(self, tenant: str, name: str) -> list[str]:
        """The expressions by which those who wait for a message find its key in its payload."""
        column = SUBSCRIPTIONS.c.payload_key
        query = select(column).filter_by(tenant_id=tenant, kind="message", name=index_key(name))
        # One seek for each expression, where DISTINCT would read the row of each waiting run.
        found: list[str] = []
        while rows := await self._storage.read_inline(
            query.where(column > (found[-1] if found else "")).order_by(column).limit(1)
        ):
            found.append(rows[0]["payload_key"])
        return found

    async def subscribers(
        self,
        tenant: str,
        message: Message,
        found_keys: Mapping[str, str],
        *,
        partners_only: bool = False,
        limit: int | None = None,
    ) -> list[tuple[str, float]]:
        """The run and the age of the `limit` oldest subscriptions that match, but its sender's.

        `found_keys` has, for each of `payload_keys`, the key that it finds in this payload.
        """
        waits = SUBSCRIPTIONS.c
        query = select(waits.run_id, waits.since).filter_by(tenant_id=tenant, kind=message.kind)
        query = query.where(waits.run_id != message.sender)
        if partners_only and message.sender is not None:
            query = query.where(await self._is_partner_of(message.sender))
        query, found = query.order_by(waits.since).limit(limit), list[RowMapping]()
        for match in _matches(message, found_keys):  # With OR, SQLite would read them all.
            found += await self._storage.read_inline(query.where(match))
        found.sort(key=lambda row: row["since"])
        return [(row["run_id"], row["since"]) for row in found[:limit]]

    async def abandoned(self, *, published: bool) -> dict[str, Abandoned]:
        """By sender, what published or manual runs have in the outbox that no process delivers."""
        found: dict[str, Abandoned] = {}
        for row in await self._storage.read_inline(_SENDERS_BY_KIND[published]):
            holder = row["holder"]
            # This process retries a published run's message, but has queued a manual run's once.
            queued = holder == self._locks.me and not published
            if not queued and not await self._locks.is_other(holder):
                found.setdefault(row["run_id"], Abandoned(row["tenant_id"], set())).holders.add(
                    holder
                )
        return found

    async def take_over(self, sender: str, abandoned: Abandoned) -> list[Unsent]:
        """Make a run's abandoned messages this process's to deliver, and give them in order."""
        left = (OUTBOX.c.run_id == sender) & OUTBOX.c.holder.in_(abandoned.holders)
        change = update(OUTBOX).where(left).values(holder=await self._locks.acquire())
        async with self._storage.write() as connection:
            rows = await connection.execute(change.returning(*OUTBOX.c["number", "content"]))
            return [await _unsent(connection, content) for _, content in sorted(map(tuple, rows))]

    async def next_unsent(self, sender: str) -> Unsent | None:
        """The oldest of a run's messages that this process is to deliver."""
        query = select(OUTBOX.c.content).filter_by(run_id=sender, holder=self._locks.me)
        async with self._storage.read() as connection:
            content = await connection.scalar(query.order_by(OUTBOX.c.number).limit(1))
            return None if content is None else await _unsent(connection, content)

    async def remove(self, message: Message) -> None:
        which = {"run_id": message.sender, "number": message.number}
        async with self._storage.write_inline() as connection:
            for table in (OUTBOX, RECEIPTS):
                await connection.execute(delete(table).filter_by(**which))

    async def _is_partner_of(self, run_id: str) -> ColumnElement[bool]:
        waiter, starter = SUBSCRIPTIONS.c.run_id, select(RUNS.c.triggered_by)
        rows = await self._storage.read_inline(starter.filter_by(id=run_id))
        parent_id = parent_id_in(rows[0]["triggered_by"]) if rows else None
        is_child = starter.filter_by(id=waiter).scalar_subquery() == triggered_by_parent(run_id)
        return or_(waiter == parent_id, is_child)


async def _unsent(connection: AsyncConnection, content: str) -> Unsent:
    message = Message.from_json(json.loads(content))
    receipts = select(RECEIPTS).filter_by(run_id=message.sender, number=message.number)
    return Unsent(message, {row.place: row.receiver for row in await connection.execute(receipts)})


def _matches(message: Message, found_keys: Mapping[str, str]) -> list[ColumnElement[bool]]:
    waits = SUBSCRIPTIONS.c
    if message.target is not None:
        named = waits.address == index_key(message.target)
    else:
        named = waits.name == index_key(message.name or "")
    if message.kind == "signal" or (message.target is not None and message.key is None):
        return [named]
    keys: list[ColumnElement[bool]] = [waits.key.is_(None)]
    keys += [] if message.key is None else [waits.key == index_key(message.key)]
    keys += [
        (waits.payload_key == path) & (waits.key == index_key(k)) for path, k in found_keys.items()
    ]
    return [named & key for key in keys]
