"""Gives a message or a signal to one live run."""

from __future__ import annotations

from typing import Final

from executors.engine.core import Engine
from executors.engine.message import Message
from executors.nodes.bpmn.messaging import subscription
from studio.runtime.run import Run

_ANY_SUBSCRIPTION: Final = "a subscription"
"""The place in a message's receipt. A signal's is the run's id, as it reaches each run once."""


async def deliver(run: Run, message: Message) -> int:
    """A signal reaches all its subscriptions, a message the oldest. Gives how many took it.

    The receipt is stored with the events that it causes.
    """

    def give(engine: Engine) -> int:
        state, payload = engine.state, message.payload
        if message.kind == "signal":
            place, takers = run.id, list(state.listeners.named("signal", message.name or ""))
        else:
            found = subscription(state, message.name, message.key, payload, message.target)
            place, takers = _ANY_SUBSCRIPTION, [found.id] if found else []
        reached = sum(engine.deliver(listener, payload) for listener in takers)
        if reached and run.journal is not None:
            run.journal.add_receipt(message.receipt(place), run.id)
        return reached

    await run.fire_due_timers()
    return await run.act(give)
