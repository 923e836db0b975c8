"""Messages, signals and conditions."""

from __future__ import annotations

from typing import Final

from pydantic import Field, StrictBool

from studio.api.access import Runner
from studio.api.errors import Finding
from studio.api.models import Asked, Name, Record, Shown, router
from studio.runtime.messaging import router as routing

routes: Final = router("Messages")


class Signal(Asked):
    """A signal to broadcast."""

    name: Name
    vars: Record | None = None


class Message(Signal):
    """A message to send."""

    key: Name | StrictBool | int | float | None = Field(
        None, description="The correlation key. It is compared as text."
    )


class Conditions(Asked):
    """Variables to test conditional start events against."""

    vars: Record
    process: Name | None = Field(None, description="Left out: every published process.")


class Delivery(Shown):
    """The outcome of sending a message, a signal or conditions."""

    delivered: bool = Field(description="If false it is dropped: nothing is buffered.")
    reached: int = Field(description="How many subscriptions took it.")
    started: list[str] = Field(description="The ids of the runs that it started.")
    errors: list[Finding]


def _shown(sent: routing.Delivery) -> Delivery:
    shown = {**vars(sent), "delivered": sent.delivered, "started": sent.started_ids}
    return Delivery.model_validate(shown, from_attributes=True)


@routes.post("/messages")
async def send_message(caller: Runner, message: Message) -> Delivery:
    """It reaches the oldest subscription with its name and key, or else message start events."""
    sent = await caller.messages.send(message.name, message.key, message.vars, caller.label)
    return _shown(sent)


@routes.post("/signals")
async def send_signal(caller: Runner, signal: Signal) -> Delivery:
    """It reaches every subscription and every start event with its name."""
    sent = await caller.messages.signal(signal.name, signal.vars, caller.label)
    return _shown(sent)


@routes.post("/conditions")
async def evaluate_conditions(caller: Runner, conditions: Conditions) -> Delivery:
    """Start each process whose conditional start event holds for these variables."""
    sent = await caller.messages.evaluate_conditions(
        conditions.vars, conditions.process, caller.label
    )
    return _shown(sent)
