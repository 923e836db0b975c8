"""A message or a signal on its way from one run, or from outside, to other runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, TypeAlias

from executors.engine.events import Sent
from memory.values import Json, freeze

MessageKind: TypeAlias = Literal["message", "signal"]


class Receipt(NamedTuple):
    """The record that a stored message has reached a place that it may reach only once."""

    sender: str
    number: int
    place: str


@dataclass(frozen=True)
class Message:
    """A BPMN message or signal. Its field names are the keys of the outbox's JSON."""

    kind: MessageKind
    name: str | None
    key: str | None
    payload: Json
    target: str | None = None
    """The address of the node that a message flow points at. It replaces the name."""
    sender: str | None = None
    """The id of the run that sent it."""
    number: int = 0
    """Its place, from 1, among what its sender has stored in the outbox. 0 if it is not stored."""

    @classmethod
    def from_event(cls, event: Sent, sender: str, number: int = 0) -> Self:
        return cls(event.kind, event.name, event.key, event.payload, event.target, sender, number)

    @classmethod
    def from_json(cls, data: dict[str, Json]) -> Self:
        return cls(**{**data, "payload": freeze(data["payload"])})

    def to_json(self) -> dict[str, Json]:
        return dict(vars(self))

    @property
    def stored(self) -> bool:
        return self.number > 0

    def receipt(self, place: str) -> Receipt | None:
        """None if it is not stored, since it is then never delivered again."""
        return Receipt(self.sender, self.number, place) if self.sender and self.stored else None
