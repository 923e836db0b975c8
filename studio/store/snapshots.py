"""A run's state as bytes, so that carrying it on need not fold its whole journal.

A snapshot is only a short cut. One that was taken of a differently shaped state is ignored.
"""

from __future__ import annotations

import dataclasses
import hashlib
from collections import OrderedDict, deque
from typing import Any, Final

import msgspec

from executors.engine.events import Listener
from executors.engine.state import Activation, Listeners, Outcome, State
from executors.engine.warnings import Warnings
from memory.appended import AppendedList
from memory.execution_memory import ExecutionMemory
from memory.metadata import ExecutionMetadata
from memory.scopes import Scope, ScopeTree
from memory.values import MISSING, FrozenDict, FrozenList, freeze, weight
from memory.versions import Versions, VersionsByTable
from studio.store.codec import BLOB_WEIGHT, Decoder, Encoder

_STRUCTS: Final = (Activation, Outcome, Listener, Scope, Warnings, Versions)
_RECORDS: Final[dict[type, tuple[str, ...]]] = {
    **{kind: kind.__struct_fields__ for kind in _STRUCTS},
    **{kind: tuple(f.name for f in dataclasses.fields(kind)) for kind in (State, ExecutionMemory)},
}
_SEQUENCES: Final = (list, tuple, deque, frozenset)
_MAPPINGS: Final = (dict, OrderedDict, ScopeTree, VersionsByTable)
_KINDS: Final[dict[str, Any]] = {k.__name__: k for k in (*_RECORDS, *_SEQUENCES, *_MAPPINGS)}

_LAYOUT: Final = [(name, _RECORDS.get(kind)) for name, kind in _KINDS.items()]
SHAPE: Final = hashlib.sha256(repr(_LAYOUT).encode()).hexdigest()[:16]
"""Covers class names as well as field names, since a snapshot is tagged by them."""


def encode_state(state: State, encoder: Encoder) -> bytes:
    """Large values go to `encoder`, which mostly has them from the events already."""

    def pack(thing: Any) -> Any:
        kind = type(thing)
        if kind is int or thing is None or kind is float or kind is bool:
            return thing
        if kind is str or kind is FrozenDict or kind is FrozenList:
            if weight(thing) >= BLOB_WEIGHT:
                return ("blob", encoder.blob(thing))
            return thing if kind is str else ("value", thing)
        if kind in _RECORDS:
            return (kind.__name__, [pack(getattr(thing, name)) for name in _RECORDS[kind]])
        if kind in _MAPPINGS:
            return (kind.__name__, list(thing), list(map(pack, thing.values())))
        if kind is AppendedList:
            return pack(thing.joined())
        if thing is MISSING:
            return ("missing", None)
        if kind is Listeners:
            return ("listeners", list(map(pack, thing.by_id.values())))
        if kind is ExecutionMetadata:
            return ("metadata", thing.to_json())
        if kind not in _SEQUENCES:
            raise TypeError(f"a run's state is plain data, and cannot hold a {kind.__name__}")
        return (kind.__name__, list(map(pack, thing)))

    return msgspec.json.encode(pack(state))


def decode_state(data: bytes, decoder: Decoder) -> State:
    def unpack(packed: Any) -> Any:
        if type(packed) is not list:
            return packed
        tag, content = packed[0], packed[1]
        if tag == "value":
            return freeze(content)
        if tag == "missing":
            return MISSING
        if tag == "blob":
            return decoder.blob(content)
        if tag == "metadata":
            return ExecutionMetadata.from_json(content)
        if tag == "listeners":
            listeners = Listeners()
            for listener in content:
                listeners.add(unpack(listener))
            return listeners
        kind = _KINDS[tag]
        if kind in _MAPPINGS:
            return kind(zip(content, map(unpack, packed[2]), strict=True))
        return kind(*map(unpack, content)) if kind in _RECORDS else kind(map(unpack, content))

    state: State = unpack(msgspec.json.decode(data))
    return state
