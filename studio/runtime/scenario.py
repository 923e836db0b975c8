"""Plays a list of outside events against a run on a virtual clock: `studio run --events`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Final

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from executors.engine.plan import Plan
from executors.engine.times import later, parse_duration
from memory.errors import UserError
from memory.ids import ListenerId
from memory.pins import Pins
from memory.values import Json
from studio.runtime import tasks
from studio.runtime.clocks import Clock
from studio.runtime.messaging.router import Delivery
from studio.runtime.messaging.start_events import ArmedStart
from studio.runtime.run import Run
from studio.runtime.timers import advance
from studio.runtime.workspace import Workspace


class _Ignored(UserError):
    """Nothing waits for this step."""


class Step(BaseModel):
    """One outside event of a scenario."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        """Gives the runs that it started."""
        raise NotImplementedError

    def could_start(self, armed: ArmedStart) -> bool:
        return False


def _started(delivery: Delivery, otherwise: str) -> list[Run]:
    if not delivery.delivered:
        raise _Ignored("; ".join([otherwise, *(error.describe() for error in delivery.errors)]))
    return delivery.started


class SendMessage(Step):
    """The step that sends a message."""

    message: str
    key: Any = None
    vars: dict[str, Any] | None = None

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        delivery = await workspace.messages.send(self.message, self.key, self.vars)
        key = "" if self.key is None else f" with the key {self.key!r}"
        return _started(delivery, f"nothing waits for the message {self.message!r}{key}")

    def could_start(self, armed: ArmedStart) -> bool:
        return armed.matches("message", self.message)


class SendSignal(Step):
    """The step that sends a signal."""

    signal: str
    vars: dict[str, Any] | None = None

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        delivery = await workspace.messages.signal(self.signal, self.vars)
        return _started(delivery, f"nothing waits for the signal {self.signal!r}")

    def could_start(self, armed: ArmedStart) -> bool:
        return armed.matches("signal", self.signal)


class Conditions(Step):
    """The step that tests the conditional start events."""

    conditions: dict[str, Any]

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        delivery = await workspace.messages.evaluate_conditions(self.conditions)
        return _started(delivery, "no conditional start holds")

    def could_start(self, armed: ArmedStart) -> bool:
        return armed.start.trigger.kind == "conditional"


class Advance(Step):
    """The step that moves the clock."""

    advance: str

    @field_validator("advance")
    @classmethod
    def _goes_forward(cls, text: str) -> str:
        if not 0 <= parse_duration(text) < 1e11:
            raise ValueError("the clock goes only forward, and by less than 3,000 years")
        return text

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        now = clock.now()
        return await advance(workspace, clock, round(later(now, self.advance) - now, 6))

    def could_start(self, armed: ArmedStart) -> bool:
        return armed.timer is not None


def _oldest(workspace: Workspace, node: str) -> tuple[Run, ListenerId]:
    listening = (
        (run, listener)
        for run in workspace.live.values()
        if (listener := run.engine.state.listeners.oldest("task", node, None))
    )
    oldest = min(listening, key=lambda pair: pair[1].subscription["since"], default=None)
    if oldest is None:
        raise _Ignored(f"no task {node!r} is waiting")
    return oldest[0], oldest[1].id


class Complete(Step):
    """The step that completes a task."""

    complete: str
    vars: dict[str, Any] | None = None
    user: str | None = None

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        await tasks.complete(*_oldest(workspace, self.complete), self.vars, user=self.user)
        return []


class Fail(Step):
    """The step that throws an error from a task."""

    fail: str
    code: str | None = None
    message: str | None = None

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        await tasks.fail(*_oldest(workspace, self.fail), self.message, self.code)
        return []


class Cancel(Step):
    """The step that ends a task's token."""

    cancel: str
    reason: str | None = None

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        await tasks.cancel(*_oldest(workspace, self.cancel), self.reason)
        return []


class Claim(Step):
    """The step that claims a task."""

    claim: str
    user: str
    groups: list[str] = []

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        await tasks.claim(*_oldest(workspace, self.claim), self.user, self.groups)
        return []


class Unclaim(Step):
    """The step that releases a task's claim."""

    unclaim: str

    async def play(self, workspace: Workspace, clock: Clock) -> list[Run]:
        await tasks.unclaim(*_oldest(workspace, self.unclaim))
        return []


# `fail` comes before `message`, since a failure has a message too.
_KINDS: Final[dict[str, type[Step]]] = {
    "fail": Fail,
    "complete": Complete,
    "message": SendMessage,
    "signal": SendSignal,
    "advance": Advance,
    "claim": Claim,
    "unclaim": Unclaim,
    "cancel": Cancel,
    "conditions": Conditions,
}


def parse_script(script: Json, place: str = "events") -> list[Step]:
    """Raises `UserError`, naming the first step at fault."""
    if not isinstance(script, list):
        raise UserError(f"""{place}: it must be a list, such as [{{"advance": "PT5M"}}]""")
    steps = []
    for number, step in enumerate(script, 1):
        name = next((name for name in _KINDS if isinstance(step, dict) and name in step), None)
        if name is None:
            raise UserError(f"{place}: step {number} needs one of the keys {', '.join(_KINDS)}")
        try:
            steps.append(_KINDS[name].model_validate(step))
        except ValidationError as error:
            fault = error.errors()[0]
            reason = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "extra_forbidden":
                reason = f"there is no such key; it takes {', '.join(_KINDS[name].model_fields)}"
            raise UserError(f"{place}: step {number}: {fault['loc'][0]!r}: {reason}") from None
    return steps


async def play(
    workspace: Workspace,
    plan: Plan,
    steps: Sequence[Step],
    input: Json = None,
    *,
    process: str | None = None,
    record: bool = True,
    pins: Pins | None = None,
    warn: Callable[[str], None] = lambda _: None,
    started: Callable[[Run], None] = lambda _: None,
    **options: Any,
) -> Run:
    """Give the run under test once it is idle. The workspace needs a `VirtualClock`.

    With no `process`, steps that could create a run are left to do so, and the first is the one
    under test. A step that nothing takes, or that a task refuses, is passed to `warn`.
    A run that is started manually gets `options`, and is shown to `started` before it moves.
    """

    def is_triggered(armed: ArmedStart) -> bool:
        return any(step.could_start(armed) for step in steps)

    clock, messages = workspace.clock, workspace.messages
    assert clock is not None, "the runs must share a clock"
    for problem in messages.deploy(plan, record=record, pins=pins, matters=is_triggered):
        warn(problem.describe())
    runs = []
    if process or not any(is_triggered(armed) for armed, _ in messages.deployed):
        options |= {"process": process, "record": record, "pins": pins}
        runs.append(await workspace.start(plan, input, **options))
        started(runs[0])
    runs += await advance(workspace, clock, 0)
    for number, step in enumerate(steps, 1):
        try:
            runs += await step.play(workspace, clock)
        except (_Ignored, tasks.TaskRefused) as refusal:
            warn(f"step {number}: warning: {refusal}")
        runs += await advance(workspace, clock, 0)
    if not runs:
        raise UserError("none of the events started a run; name the process to start")
    return runs[0]
