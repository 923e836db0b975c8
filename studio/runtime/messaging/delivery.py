"""Hands a message or a signal to a run, whoever has carried it there."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from executors.engine.core import Engine
from executors.graph.problems import Problem
from executors.nodes.bpmn.messaging import subscription
from memory.values import Json

Started = TypeVar("Started")


@dataclass
class Delivery(Generic[Started]):
    """What came of a message, a signal or an evaluation of conditions."""

    reached: int = 0
    """How many subscriptions took it."""
    started: list[Started] = field(default_factory=list)
    """The runs that it began, or their ids."""
    errors: list[Problem] = field(default_factory=list)

    @property
    def delivered(self) -> bool:
        return bool(self.reached or self.started)


def give(
    engine: Engine, kind: str, name: str | None, key: str | None, payload: Json, target: str | None
) -> int:
    """A signal reaches all its subscriptions, a message the oldest. Says how many took it."""
    if kind == "signal":
        takers = list(engine.state.listeners.named("signal", name or ""))
    else:
        found = subscription(engine.state, name, key, payload, target)
        takers = [found.id] if found else []
    return sum(engine.deliver(listener, payload) for listener in takers)
