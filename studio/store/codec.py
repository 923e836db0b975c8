"""Events and values as stored bytes.

A large value is a blob, named by the hash of its content, so it is stored once however many events,
runs or larger values hold it. References stand beside the JSON, so no value is mistaken for one.

    batch = [[event, ...], [[event's index, field, blob], ...]]
    blob  = [value, [[key or index, blob], ...]]
"""

from __future__ import annotations

import functools
import hashlib
import operator
import threading
import typing
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from typing import Any, Final, NamedTuple

import msgspec

from executors.engine.events import EVENT_TYPES
from memory.scopes import Event
from memory.values import Json, freeze, weight

BLOB_WEIGHT: Final = 512
"""From about this many bytes, a value in an event is a blob."""
PART_WEIGHT: Final = 16_384
"""From about this many, so is a value inside another."""
_TEXTS_REMEMBERED: Final = 64
_BYTES_REMEMBERED: Final = 16 << 20


def _may_be_large(annotation: Any) -> bool:
    return annotation is Any or any(map(_may_be_large, typing.get_args(annotation)))


_VALUE_FIELDS: Final = {
    kind: [name for name, hint in typing.get_type_hints(kind).items() if _may_be_large(hint)]
    for kind in EVENT_TYPES
}
_encode: Final = msgspec.json.Encoder().encode


class _Encoded(NamedTuple):
    digest: str
    blobs: dict[str, bytes]
    """Its own and those of its parts."""
    size: int
    text: str | None
    """Text cannot carry its hash. It is known by its identity, so it is kept alive."""


class _Recent:
    """The latest values that were encoded, so that the next run to carry one need not."""

    def __init__(self) -> None:
        self._entries: OrderedDict[object, _Encoded] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def get(self, value: Json) -> _Encoded | None:
        key = id(value) if isinstance(value, str) else getattr(value, "digest", None)
        with self._lock:
            if found := self._entries.get(key):
                self._entries.move_to_end(key)
            return found

    def add(self, encoded: _Encoded) -> None:
        key = encoded.digest if encoded.text is None else id(encoded.text)
        with self._lock:
            if key in self._entries or encoded.size > _BYTES_REMEMBERED:
                return
            self._entries[key] = encoded
            self._size += encoded.size
            while self._size > _BYTES_REMEMBERED:
                self._size -= self._entries.popitem(last=False)[1].size


_RECENT: Final = _Recent()


class Encoder:
    """The encoder of one run's events. `blobs` gathers those that it has not given out before."""

    def __init__(self) -> None:
        self.blobs: dict[str, bytes] = {}
        self._known: set[str] = set()
        self._texts: dict[int, tuple[str, str]] = {}

    def batch(self, events: Sequence[Event]) -> bytes:
        small, references = list(events), []
        for index, event in enumerate(events):
            for name in _VALUE_FIELDS[type(event)]:
                value = getattr(event, name)
                if value and weight(value) >= BLOB_WEIGHT:
                    references.append((index, name, self.blob(value)))
                    blank: Json = {} if isinstance(value, dict) else None
                    small[index] = msgspec.structs.replace(small[index], **{name: blank})
        return _encode((small, references))

    def blob(self, value: Json) -> str:
        """The name under which a frozen value is stored."""
        if isinstance(value, str):
            return self._text(value)
        digest: str | None = getattr(value, "digest", None)
        if digest is None or digest not in self._known:
            digest = value.digest = self._add(value)
        return digest

    def _text(self, text: str) -> str:
        # Text cannot carry its hash, so the latest texts are known by identity.
        found = self._texts.pop(id(text), None) or (text, self._add(text))
        self._texts[id(text)] = found
        if len(self._texts) > _TEXTS_REMEMBERED:
            del self._texts[next(iter(self._texts))]
        return found[1]

    def _add(self, value: Json) -> str:
        large = weight(value) >= PART_WEIGHT
        encoded = _RECENT.get(value) if large else None
        if encoded is None:
            rest, parts = self._split(value) if large else (value, [])
            data = _encode((rest, [(key, digest) for key, digest, _ in parts]))
            digest = hashlib.sha256(data).hexdigest()[:40]
            inner = [_RECENT.get(part) for _, _, part in parts]
            blobs = {digest: data} | {k: v for each in inner if each for k, v in each.blobs.items()}
            text = value if isinstance(value, str) else None
            encoded = _Encoded(digest, blobs, sum(map(len, blobs.values())), text)
            if large and all(inner):
                _RECENT.add(encoded)
        for digest in encoded.blobs.keys() - self._known:
            self._known.add(digest)
            self.blobs[digest] = encoded.blobs[digest]
        return encoded.digest

    def _split(self, value: Json) -> tuple[Json, list[tuple[Any, str, Json]]]:
        """The value without its large members, and each of those with its key and its name."""
        if isinstance(value, str):
            return value, []
        members = value.items() if isinstance(value, dict) else enumerate(value)
        parts = [(k, self.blob(item), item) for k, item in members if weight(item) >= PART_WEIGHT]
        rest: Json = value.copy() if parts else value
        for key, _, _ in parts:
            rest[key] = None
        return rest, parts


@functools.cache
def _batch_decoder() -> msgspec.json.Decoder[tuple[list[Event], list[tuple[int, str, str]]]]:
    any_event: Any = functools.reduce(operator.or_, EVENT_TYPES)
    return msgspec.json.Decoder(tuple[list[any_event], list[tuple[int, str, str]]])


class Decoder:
    """The decoder of one run's events. A blob is decoded once, so equal values are shared again."""

    def __init__(self, blobs: Mapping[str, bytes]) -> None:
        self.size = sum(map(len, blobs.values()))
        self._blobs = blobs
        self._values: dict[str, Json] = {}

    def batch(self, data: bytes) -> list[Event]:
        events, references = _batch_decoder().decode(data)
        assign = msgspec.structs.force_setattr
        for event in events:
            for name in _VALUE_FIELDS[type(event)]:
                value = getattr(event, name)
                if type(value) is dict or type(value) is list:
                    assign(event, name, freeze(value))
        for index, name, digest in references:
            assign(events[index], name, self.blob(digest))
        return events

    def blob(self, digest: str) -> Json:
        if digest not in self._values:
            value, parts = msgspec.json.decode(self._blobs[digest])
            for key, part in parts:
                value[key] = self.blob(part)
            value = self._values[digest] = freeze(value)
            if not isinstance(value, str):
                value.digest = digest
        return self._values[digest]
