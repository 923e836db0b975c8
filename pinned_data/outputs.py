"""Pinned outputs: saved values that later runs use in place of running a node."""

from __future__ import annotations

import hashlib
import json
import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final

from sqlalchemy import (
    ColumnElement,
    RowMapping,
    and_,
    delete,
    func,
    insert,
    literal,
    select,
    update,
)
from sqlalchemy.ext.asyncio import AsyncConnection

from memory.errors import UserError
from memory.pins import EVERY_ITERATION, Pin, Pins
from memory.values import MISSING, Json, freeze
from memory.wording import shortened
from pinned_data.storage import Clock, Storage, upsert
from pinned_data.tables import OUTPUTS, to_text

DEFAULT_SET: Final = "default"
MAX_SET_NAME: Final = 100
_PREVIEW_LENGTH: Final = 120

log = logging.getLogger(__name__)


class PinSetError(UserError, ValueError):
    """The error for a pin set that is absent, exists already or has an unusable name."""


@dataclass(frozen=True)
class Fingerprint:
    """The hashes of what a node was given, which tell whether its pin is stale.

    A part that is None is unknown, and never makes a pin stale.
    """

    params: str | None = None
    inputs: str | None = None
    """The hash of all that lies upstream."""
    given: str | None = None
    """The hash of the run's input and first variables."""

    @classmethod
    def of(cls, params: Json, inputs: Json = MISSING, given: Json = MISSING) -> Fingerprint:
        return cls(
            *(None if part is MISSING else _digest(part) for part in (params, inputs, given))
        )

    def stale_reason(self, current: Fingerprint) -> str | None:
        """Why a pin with this fingerprint no longer fits the node, or None if it does."""
        pairs = {
            "parameters": (self.params, current.params),
            "input": (self.inputs, current.inputs),
        }
        changed = [name for name, (old, new) in pairs.items() if old and new and old != new]
        if changed:
            return f"its {' and '.join(changed)} changed since it was pinned"
        if self.given and current.given and self.given != current.given:
            return "the run's input changed since it was pinned"
        return None


UNKNOWN: Final = Fingerprint()


@dataclass(frozen=True)
class PinInfo:
    """The metadata of a pinned output, without its value. Times are seconds since the epoch."""

    pin_set: str
    node_id: str
    iteration: str
    port: str
    failed: bool
    preview: str
    """The start of the value, or of the failure, as JSON."""
    size: int
    """In bytes of JSON, variables included."""
    run_id: str | None
    fingerprint: Fingerprint
    created_at: float
    updated_at: float
    node_deleted_at: float | None
    age: float
    """Seconds since it was last set."""


class PinnedOutputs:
    """The pinned outputs of one workflow of one tenant. A pin set exists while it holds a pin."""

    def __init__(
        self, storage: Storage, tenant_id: str, process_id: int, clock: Clock = time.time
    ) -> None:
        self._storage = storage
        self._clock = clock
        self._owner = {"tenant_id": tenant_id, "process_id": process_id}

    async def set(
        self,
        node_id: str,
        pin: Pin | Mapping[str, Pin],
        *,
        pin_set: str = DEFAULT_SET,
        run_id: str | None = None,
        fingerprint: Fingerprint = UNKNOWN,
    ) -> None:
        """Pin one value for all iterations, or several by iteration.

        One for all replaces those of single iterations, which would otherwise hide it.
        """
        check_set_name(pin_set)
        pins = {EVERY_ITERATION: pin} if isinstance(pin, Pin) else pin
        now = self._clock()
        shared = {
            **self._owner,
            "pin_set": pin_set,
            "node_id": node_id,
            "run_id": run_id,
            "params_hash": fingerprint.params,
            "inputs_hash": fingerprint.inputs,
            "given_hash": fingerprint.given,
            "created_at": now,
            "updated_at": now,
            "node_deleted_at": None,
        }
        rows = [{**shared, "iteration": key, **_columns(one)} for key, one in pins.items()]
        async with self._storage.write() as connection:
            if EVERY_ITERATION in pins:
                single = OUTPUTS.c.iteration != EVERY_ITERATION
                await connection.execute(
                    delete(OUTPUTS).where(self._where(pin_set, node_id), single)
                )
            await upsert(connection, OUTPUTS, *rows, keep=["created_at"])
        self._log("save", pin_set, node_id)

    async def get(
        self, node_id: str, iteration: str = EVERY_ITERATION, *, pin_set: str = DEFAULT_SET
    ) -> Pin | None:
        """The pin stored under exactly this key."""
        pins = await self._load(self._where(pin_set, node_id, iteration))
        return pins.get(node_id, {}).get(iteration)

    async def load(self, pin_set: str = DEFAULT_SET) -> Pins:
        """A whole set, as a run takes it."""
        return await self._load(self._where(pin_set))

    async def entries(self, pin_set: str | None = DEFAULT_SET) -> list[PinInfo]:
        """List one set, or with None all of them, without reading the values."""
        columns = [c for c in OUTPUTS.c if c.name not in ("content", *self._owner)]
        async with self._storage.read() as connection:
            rows = await connection.execute(select(*columns).where(self._where(pin_set)))
        found = [self._info(row) for row in rows.mappings()]
        return sorted(found, key=lambda i: (i.pin_set, i.node_id, len(i.iteration), i.iteration))

    async def clear(
        self,
        node_id: str | None = None,
        iteration: str | None = None,
        *,
        pin_set: str = DEFAULT_SET,
    ) -> int:
        """Remove one iteration's pin, a node's pins or the whole set, and say how many went."""
        async with self._storage.write() as connection:
            where = self._where(pin_set, node_id, iteration)
            removed = (await connection.execute(delete(OUTPUTS).where(where))).rowcount
        self._log("clear", pin_set, node_id)
        return removed

    async def sets(self) -> dict[str, int]:
        """How many nodes each set pins. The default set is always there, and comes first."""
        query = select(OUTPUTS.c.pin_set, func.count(OUTPUTS.c.node_id.distinct()))
        async with self._storage.read() as connection:
            rows = await connection.execute(query.where(self._where()).group_by(OUTPUTS.c.pin_set))
        return {DEFAULT_SET: 0, **dict(sorted((name, count) for name, count in rows))}

    async def copy_set(self, name: str, new_name: str) -> None:
        columns = [literal(new_name) if c.name == "pin_set" else c for c in OUTPUTS.c]
        copies = select(*columns).where(self._where(name))
        async with self._storage.write() as connection:
            await self._check_move(connection, name, new_name)
            await connection.execute(insert(OUTPUTS).from_select(OUTPUTS.c.keys(), copies))
        self._log("copy", new_name, None)

    async def rename_set(self, name: str, new_name: str) -> None:
        if new_name == name:
            return
        async with self._storage.write() as connection:
            await self._check_move(connection, name, new_name)
            await connection.execute(
                update(OUTPUTS).where(self._where(name)).values(pin_set=new_name)
            )
        self._log("rename", new_name, None)

    async def delete_set(self, name: str) -> None:
        await self.clear(pin_set=name)

    async def _check_move(self, connection: AsyncConnection, name: str, new_name: str) -> None:
        check_set_name(new_name)
        query = select(OUTPUTS.c.pin_set).where(self._where()).distinct()
        names = list(await connection.scalars(query))
        if name not in names:
            raise PinSetError(f"the pin set {name!r} holds no pins; pin a node in it first")
        if new_name in names:
            raise PinSetError(f"there is already a pin set {new_name!r}; choose another name")

    async def _load(self, where: ColumnElement[bool]) -> Pins:
        query = select(*OUTPUTS.c["node_id", "iteration", "port", "content"]).where(where)
        async with self._storage.read() as connection:
            rows = await connection.execute(query)
        pins: dict[str, dict[str, Pin]] = {}
        for node_id, iteration, port, content in rows:
            parts = {name: freeze(part) for name, part in json.loads(content).items()}
            pins.setdefault(node_id, {})[iteration] = Pin(port=port, **parts)
        return pins

    def _where(
        self, pin_set: str | None = None, node_id: str | None = None, iteration: str | None = None
    ) -> ColumnElement[bool]:
        """This workflow's rows, narrowed by whatever is not None."""
        key = {**self._owner, "pin_set": pin_set, "node_id": node_id, "iteration": iteration}
        return and_(*(OUTPUTS.c[name] == part for name, part in key.items() if part is not None))

    def _info(self, row: RowMapping) -> PinInfo:
        fields = dict(row)
        fingerprint = Fingerprint(*map(fields.pop, ("params_hash", "inputs_hash", "given_hash")))
        return PinInfo(**fields, fingerprint=fingerprint, age=self._clock() - row["updated_at"])

    def _log(self, action: str, pin_set: str, node_id: str | None) -> None:
        key = (*self._owner.values(), pin_set, node_id)
        log.info("pinned output %s: tenant=%r process=%r set=%r node=%r", action, *key)


def _columns(pin: Pin) -> dict[str, Any]:
    parts = {"value": pin.value, "writes": pin.writes, "globals": pin.globals}
    texts = {name: to_text(part) for name, part in {**parts, "failure": pin.failure}.items()}
    content = "{" + ",".join(f'"{name}":{text}' for name, text in texts.items()) + "}"
    shown = texts["value" if pin.failure is None else "failure"]
    return {
        "port": pin.port,
        "failed": pin.failure is not None,
        "size": sum(len(text.encode()) for text in texts.values() if text not in ("{}", "null")),
        "preview": shortened(shown, _PREVIEW_LENGTH),
        "content": content,
    }


def _digest(value: Json) -> str:
    return hashlib.sha256(json.dumps(freeze(value), sort_keys=True).encode()).hexdigest()[:32]


def check_set_name(name: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or len(name) > MAX_SET_NAME:
        raise PinSetError(
            f"{name[:MAX_SET_NAME]!r} cannot name a pin set; use one line of up to "
            f"{MAX_SET_NAME} characters with no space at either end"
        )
