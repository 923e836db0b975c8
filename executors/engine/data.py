"""The types of what activations and listeners hold for others than the part that owns them.

Journals store this data, so its keys must not change.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypedDict

from memory.ids import ActivationId
from memory.result import Failure
from memory.values import Json


class FanOutData(TypedDict):
    """The work of a fan-out."""

    count: int
    limit: int | None
    """How many children may run at once. None is no limit."""
    items: Sequence[Json] | None
    """None if there is only a count."""


class ActivationData(TypedDict, total=False):
    """The keys of an activation's data that are written by one part and read by other code.

    A part reads the keys that are its alone through `Activation.notes`.
    """

    arguments: Mapping[str, Json]
    """For a frame, its first variables. For a node that is called, its parameters."""
    trigger: str | None
    """The start node to begin at, if a message, a timer or the like chose one."""
    depth: int
    """For a frame, how many calls deep it is."""
    failure: Failure
    """The failure that led to a node, or that a frame is handling."""
    arrivals: Sequence[tuple[str, Json]]
    """The port and value of each edge that fired into a node. See `arrivals_at`."""
    fan: FanOutData
    via: str
    """For a token, the key of the edge that brought it."""
    flow: int
    """For a token at a join, the position of that edge among the join's."""
    inputs: Mapping[str, Json]
    """In BPMN, what a node's input mappings gave."""
    variables: Mapping[str, Json]
    """In BPMN, what the event that started an event sub-process carried."""
    undoes: ActivationId
    """In BPMN, for a compensation handler, the body of the sub-process that it undoes."""
    race: Sequence[ActivationId]
    """In BPMN, the tokens that one event-based gateway sent out together."""


class SubscriptionData(TypedDict, total=False):
    """The data of a `message` or `signal` listener. A signal's has only `trigger`."""

    trigger: int
    """The position of the trigger among its node's."""
    address: str
    """What a message flow that points at the node names as its target."""
    since: float
    """When the wait began. The subscription that has waited longest takes a message."""
    payload_key: str
    """An expression that finds the correlation key in a payload."""
