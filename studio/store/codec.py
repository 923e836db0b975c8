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
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Final

import msgspec

from executors.engine.events import EVENT_TYPES
from memory.scopes import Event
from memory.values import FrozenDict, FrozenList, Json, freeze, weight

BLOB_WEIGHT: Final = 512
"""From about this many bytes, a value in an event is a blob."""
PART_WEIGHT: Final = 16_384
"""From about this many, so is a value inside another."""
_TEXTS_REMEMBERED: Final = 64


def _may_be_large(annotation: Any) -> bool:
    return annotation is Any or any(map(_may_be_large, typing.get_args(annotation)))


_VALUE_FIELDS: Final = {
    kind: [name for name, hint in typing.get_type_hints(kind).items() if _may_be_large(hint)]
    for kind in EVENT_TYPES
}
_encode: Final = msgspec.json.Encoder().encode


class Encoder:
    """Encodes one run's events. `blobs` gathers those that it has not given out before."""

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
            digest = value.digest = self._add(self._split(value))
        return digest

    def _text(self, text: str) -> str:
        # Text cannot carry its hash, so the latest texts are known by identity.
        found = self._texts.pop(id(text), None) or (text, self._add((text, ())))
        self._texts[id(text)] = found
        if len(self._texts) > _TEXTS_REMEMBERED:
            del self._texts[next(iter(self._texts))]
        return found[1]

    def _split(self, value: FrozenList | FrozenDict) -> tuple[Json, Sequence[tuple[Any, str]]]:
        if value.weight < PART_WEIGHT:
            return value, ()
        members: Iterable[tuple[Any, Json]]
        members = value.items() if isinstance(value, dict) else enumerate(value)
        parts = [(key, self.blob(item)) for key, item in members if weight(item) >= PART_WEIGHT]
        rest: Json = value.copy() if parts else value
        for key, _ in parts:
            rest[key] = None
        return rest, parts

    def _add(self, content: object) -> str:
        data = _encode(content)
        digest = hashlib.sha256(data).hexdigest()[:40]
        if digest not in self._known:
            self._known.add(digest)
            self.blobs[digest] = data
        return digest


@functools.cache
def _batch_decoder() -> msgspec.json.Decoder[tuple[list[Event], list[tuple[int, str, str]]]]:
    any_event: Any = functools.reduce(operator.or_, EVENT_TYPES)
    return msgspec.json.Decoder(tuple[list[any_event], list[tuple[int, str, str]]])


class Decoder:
    """Decodes with a run's blobs. A blob is decoded once, so equal values are shared again."""

    def __init__(self, blobs: Mapping[str, bytes]) -> None:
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
