"""Who waits for which message or signal, and the outbox of those that runs have sent."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal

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
from memory.values import Json
from studio.store.database import Database
from studio.store.run_tables import OUTBOX, RECEIPTS, RUNS, SUBSCRIPTIONS
from studio.store.run_writer import ExtraWrite

_UNSENT: Final = (
    select(*OUTBOX.c["tenant_id", "run_id", "holder"])
    .where(exists().where(RUNS.c.id == OUTBOX.c.run_id, RUNS.c.version.is_not(None)))
    .distinct()
)
_CLOSE: Final = delete(SUBSCRIPTIONS).where(
    SUBSCRIPTIONS.c.run_id == bindparam("run"), SUBSCRIPTIONS.c.listener == bindparam("number")
)


@dataclass(frozen=True)
class Letter:
    """A message or signal. One that a run sent is that `sender`'s letter of that `number`."""

    kind: Literal["message", "signal"]
    name: str | None
    key: str | None
    payload: Json
    target: str | None = None
    """The node that a message flow points at."""
    sender: str | None = None
    number: int = 0


def mark(text: str) -> str:
    """Stands for any text in an index, which could hold neither a long one nor a NUL."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def subscribing(
    tenant: str, run_id: str, opened: Sequence[Listener], closed: Collection[int] | None
) -> ExtraWrite:
    """With `closed` None, `opened` are all that the run has."""

    def row(listener: Listener) -> dict[str, Any]:
        data = listener.data or {}
        texts = {"name": listener.name, "key": listener.key, "address": data.get("address")}
        return {
            "run_id": run_id,
            "listener": listener.id,
            "tenant_id": tenant,
            "kind": listener.kind,
            **{column: None if text is None else mark(text) for column, text in texts.items()},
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


def posting(tenant: str, holder: str, letters: Sequence[Letter]) -> ExtraWrite:
    own = {"tenant_id": tenant, "holder": holder}
    rows = [
        {**own, "run_id": each.sender, "number": each.number, "content": json.dumps(vars(each))}
        for each in letters
    ]
    return lambda connection: connection.execute(insert(OUTBOX), rows)


def receiving(letter: Letter, place: str, receiver: str) -> list[ExtraWrite]:
    """Fails the write if the letter has reached that `place` before."""
    if letter.sender is None:
        return []
    row = {"run_id": letter.sender, "number": letter.number, "place": place, "receiver": receiver}
    return [lambda connection: connection.execute(insert(RECEIPTS), row)]


class MessageStore:
    def __init__(self, storage: Database) -> None:
        self._storage = storage

    async def payload_keys(self, tenant: str, name: str) -> list[str]:
        """The expressions by which those who wait for a message find its key in its payload."""
        column = SUBSCRIPTIONS.c.payload_key
        query = select(column).filter_by(tenant_id=tenant, kind="message", name=mark(name))
        # One seek for each expression, where DISTINCT would read the row of each waiting run.
        found: list[str] = []
        while rows := await self._storage.read_inline(
            query.where(column > (found[-1] if found else "")).order_by(column).limit(1)
        ):
            found.append(rows[0]["payload_key"])
        return found

    async def receivers(
        self,
        tenant: str,
        letter: Letter,
        found_keys: Mapping[str, str] | None = None,
        limit: int | None = None,
    ) -> list[str]:
        """The runs that wait for it, in the order in which they should be offered it.

        `found_keys` has, for each of `payload_keys`, the key that it finds in this payload.
        """
        waits = SUBSCRIPTIONS.c
        query = select(waits.run_id, waits.since).filter_by(tenant_id=tenant, kind=letter.kind)
        query = query.where(waits.run_id != letter.sender)
        if letter.target is not None:
            # A message flow leads back to the run that started the sender, or to one it started.
            starter = select(RUNS.c.triggered_by).filter_by(id=letter.sender).scalar_subquery()
            started = select(RUNS.c.triggered_by).filter_by(id=waits.run_id).scalar_subquery()
            is_reply = or_("run " + waits.run_id == starter, started == f"run {letter.sender}")
            stranger = is_reply.is_not(True).label("stranger")
            query = query.add_columns(stranger).order_by(stranger)
        query, found = query.order_by(waits.since).limit(limit), list[RowMapping]()
        for match in _matches(letter, found_keys or {}):  # With OR, SQLite would read them all.
            found += await self._storage.read_inline(query.where(match))
        found.sort(key=lambda row: (row.get("stranger", False), row["since"]))
        return list(dict.fromkeys(row["run_id"] for row in found[:limit]))

    async def unsent(self) -> list[tuple[str, str, str]]:
        """The tenant, the sender and the holder of whatever published runs have in the outbox."""
        rows = await self._storage.read_inline(_UNSENT)
        return [(row["tenant_id"], row["run_id"], row["holder"]) for row in rows]

    async def left_by(self, sender: str) -> list[tuple[str, Letter, dict[str, str]]]:
        """A run's letters in order, each with its holder and its receipts."""
        query = select(OUTBOX).filter_by(run_id=sender).order_by(OUTBOX.c.number)
        async with self._storage.read() as connection:
            rows = (await connection.execute(query)).all()
            return [(row.holder, *await _opened(connection, row.content)) for row in rows]

    async def hand(self, sender: str, holder: str, to: str) -> None:
        change = update(OUTBOX).filter_by(run_id=sender, holder=holder).values(holder=to)
        async with self._storage.write() as connection:
            await connection.execute(change)

    async def first(self, sender: str, holder: str) -> tuple[Letter, dict[str, str]] | None:
        """A run's next letter, and by place the runs that it has reached so far."""
        query = select(OUTBOX.c.content).filter_by(run_id=sender, holder=holder)
        async with self._storage.read() as connection:
            content = await connection.scalar(query.order_by(OUTBOX.c.number).limit(1))
            return None if content is None else await _opened(connection, content)

    async def remove(self, letter: Letter) -> None:
        which = {"run_id": letter.sender, "number": letter.number}
        async with self._storage.write_inline() as connection:
            for table in (OUTBOX, RECEIPTS):
                await connection.execute(delete(table).filter_by(**which))


async def _opened(connection: AsyncConnection, content: str) -> tuple[Letter, dict[str, str]]:
    letter = Letter(**json.loads(content))
    receipts = select(RECEIPTS).filter_by(run_id=letter.sender, number=letter.number)
    return letter, {row.place: row.receiver for row in await connection.execute(receipts)}


def _matches(letter: Letter, found_keys: Mapping[str, str]) -> list[ColumnElement[bool]]:
    waits = SUBSCRIPTIONS.c
    if letter.target is not None:
        named = waits.address == mark(letter.target)
    else:
        named = waits.name == mark(letter.name or "")
    if letter.kind == "signal" or (letter.target is not None and letter.key is None):
        return [named]
    keys: list[ColumnElement[bool]] = [waits.key.is_(None)]
    keys += [] if letter.key is None else [waits.key == mark(letter.key)]
    keys += [(waits.payload_key == path) & (waits.key == mark(k)) for path, k in found_keys.items()]
    return [named & key for key in keys]
