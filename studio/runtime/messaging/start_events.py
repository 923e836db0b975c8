"""The start events that are switched on, and the runs that they create."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from executors.engine.plan import Plan
from executors.expressions.bpmn import BPMN
from executors.expressions.language import ExpressionError
from executors.graph.document import Flow
from executors.graph.problems import Problem
from executors.nodes.bpmn.messaging import received
from executors.nodes.bpmn.parameter_values import text_of
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.processes import Start, starts_of
from executors.nodes.bpmn.standalone_environment import StandaloneEnvironment
from executors.nodes.bpmn.timers import Timer, set_timer
from memory.pins import Pins
from memory.result import NodeError
from memory.values import Json
from studio.runtime.clocks import Clock
from studio.runtime.factory import StartRequest
from studio.runtime.policy import RunPolicy


@dataclass(frozen=True)
class Deployment:
    """A plan, and how the runs that its start events create are to be run."""

    plan: Plan
    policy: RunPolicy
    tenant: str
    clock: Clock
    pins: Pins | None = None
    """For the nodes of the plan's first flow."""

    def request(self, start: Start, payload: Json = None, by: str | None = None) -> StartRequest:
        """For a run at a start event. Its `triggered_by` is `by`, or else names that event."""
        return StartRequest(
            self.plan,
            self.policy,
            self.tenant,
            self.clock,
            input=payload,
            vars=received(start.trigger, payload),
            process=start.process,
            trigger=start.node,
            triggered_by=by or f"{start.trigger.kind} {start.node}",
            pins=self.pins,
        )


@dataclass(eq=False)
class ArmedStart:
    """One trigger of a start event, with its name or its next time worked out."""

    start: Start
    name: str | None = None
    """Of a message or a signal."""
    timer: Timer | None = None

    @property
    def only_by_message_flow(self) -> bool:
        return self.start.trigger.kind == "message" and not self.start.trigger.name

    def matches(self, kind: str, name: str | None) -> bool:
        """With no name, any of that kind does."""
        return self.start.trigger.kind == kind and name in (None, self.name)


def stays_off(armed: ArmedStart) -> str:
    """The warning for a start event of a called workflow, where it might be expected to fire."""
    start = armed.start
    return (
        f"the {start.trigger.kind} start event {start.node!r} of the called workflow {start.flow!r}"
        " starts no run; publish or deploy that workflow itself, or make it a pool of this one"
    )


def holds(trigger: Trigger, variables: Mapping[str, Json], now: float) -> bool:
    """Whether a conditional start is met. Raises `ExpressionError`."""
    condition = BPMN.expression(trigger.condition or "", trigger.language)
    return condition.holds(StandaloneEnvironment(variables, now))


def arm(flow: Flow, now: float) -> tuple[list[ArmedStart], list[Problem]]:
    """Each trigger of each start event of a flow, and a warning for each that cannot be armed."""
    armed, problems, seen = [], [], StandaloneEnvironment(clock=now)
    for start in starts_of(flow):
        trigger = start.trigger
        try:
            name = text_of(trigger.name, BPMN, seen) or start.node
            timer = set_timer(trigger, BPMN, seen, now) if trigger.kind == "timer" else None
        except (NodeError, ExpressionError) as error:
            problems.append(Problem(f"it starts no runs: {error}", start.node, severity="warning"))
            continue
        if timer is not None and timer.left != 1 and not (timer.period or timer.cron):
            fault = "it repeats with no time between; give it some"
            problems.append(Problem(fault, start.node, severity="warning"))
        else:
            armed.append(ArmedStart(start, name, timer))
    return armed, problems
