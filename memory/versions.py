"""Lets an effect read a table as it was when the effect began, while the run goes on changing it.

A table is the variables of one scope, or the outputs of one home. Nothing is copied when an effect
begins. Instead, a write first keeps the value that it replaces, if a pending effect may read it.
An effect is known by the id of its listener, and those ids rise as effects begin.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any, Final, TypeAlias

from msgspec import Struct, field

from memory.ids import ListenerId
from memory.values import Json

Table: TypeAlias = dict[str, Json]
Version: TypeAlias = tuple[Any, ...]
"""The newest reader to have begun before a write, and then the replaced value if there was one."""

_reader_of: Final = itemgetter(0)
_ABSENT: Final = object()


class Versions(Struct):
    """The earlier values of one table, and the pending effects that may read them."""

    readers: OrderedDict[ListenerId, None] = field(default_factory=OrderedDict)
    """An ordered set, oldest first."""
    newest: int = 0
    """The reader that began last, even if it has ended."""
    earlier: dict[str, list[Version]] = field(default_factory=dict)
    """By key, oldest first. A reader sees the first version that is not older than itself."""
    detach: bool = False
    """A cancelled effect may still be reading the table, so the next write goes to a copy."""

    def copy(self) -> Versions:
        earlier = {key: versions.copy() for key, versions in self.earlier.items()}
        return Versions(self.readers.copy(), self.newest, earlier, self.detach)

    def keep(self, table: Table, key: str) -> None:
        """Keep the value that a write to `key` is about to replace."""
        versions = self.earlier.get(key)
        if versions and versions[-1][0] == self.newest:
            return
        version = (self.newest, table[key]) if key in table else (self.newest,)
        if versions is None:
            self.earlier[key] = [version]
        elif len(versions) < 2 * len(self.readers):
            versions.append(version)
        else:
            # A reader may be searching the old list, so it is replaced and not changed.
            needed = {bisect_left(versions, reader, key=_reader_of) for reader in self.readers}
            self.earlier[key] = [*(v for n, v in enumerate(versions) if n in needed), version]


class VersionsByTable(dict[Any, Versions]):
    """The `Versions` of those tables that effects are reading, by scope or by home."""

    def add_reader(self, table_id: int, reader: ListenerId) -> None:
        versions = self.get(table_id)
        if versions is None:
            versions = self[table_id] = Versions()
        versions.readers[reader] = None
        versions.newest = reader

    def remove_reader(self, table_id: int, reader: ListenerId, *, cancelled: bool) -> None:
        versions = self[table_id]
        del versions.readers[reader]
        versions.detach |= cancelled
        if not versions.readers and not versions.detach:
            del self[table_id]

    def before_write(self, table_id: int, table: Table, keys: Iterable[str]) -> Table:
        """Keep what readers need of `table`. Gives the table to write to, which may be a copy."""
        versions = self[table_id]
        if versions.detach:
            table, versions.earlier, versions.detach = table.copy(), versions.earlier.copy(), False
        if versions.readers:
            for key in keys:
                versions.keep(table, key)
        else:
            del self[table_id]
        return table


class TableAsOf(Mapping[str, Json]):
    """A read-only view of a table as it was when one effect began. Any thread may read it."""

    __slots__ = ("_earlier", "_reader", "_table")

    def __init__(self, table: Table, versions: Versions, reader: ListenerId) -> None:
        self._table = table
        self._earlier = versions.earlier
        self._reader = reader

    def __getitem__(self, key: str) -> Json:
        # A writer keeps the old value before it changes the table. Reading in the opposite order
        # therefore finds the right value without a lock, wherever the two threads interleave.
        value = self._table.get(key, _ABSENT)
        versions = self._earlier.get(key, ())
        position = bisect_left(versions, self._reader, key=_reader_of)
        if position < len(versions):
            version = versions[position]
            value = version[1] if len(version) > 1 else _ABSENT
        if value is _ABSENT:
            raise KeyError(key)
        return value

    def __iter__(self) -> Iterator[str]:
        # Copying a dict is one step for other threads, and iterating over it is not.
        keys = self._table.copy() | self._earlier.copy()
        return (key for key in keys if key in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
