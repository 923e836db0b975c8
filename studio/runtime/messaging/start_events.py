"""The start events that are switched on, and the runs that they create."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from executors.engine.plan import Plan
from executors.expressions.bpmn import BPMN
from executors.expressions.language import ExpressionError
from executors.graph.problems import Problem
from executors.nodes.bpmn.detached import Detached
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.processes import Start, starts_of
from executors.nodes.bpmn.reading import text_of
from executors.nodes.bpmn.timers import Timer, set_timer
from memory.result import NodeError
from memory.values import Json
from studio.runtime.clocks import Clock


@dataclass(frozen=True)
class Deployment:
    """A plan, and how the runs that its start events create are to be run."""

    plan: Plan
    clock: Clock
    record: bool
    tenant: str

    def starts(self) -> Iterator[Start]:
        return (start for flow in self.plan.flows for start in starts_of(flow))

    def led_by(self, flow_id: str) -> Deployment:
        """A run is filed under the first flow of its plan."""
        if flow_id == self.plan.main.flow.id:
            return self
        flows = sorted(self.plan.flows, key=lambda flow: flow.id != flow_id)
        return replace(self, plan=Plan(flows, self.plan.registry))


@dataclass(eq=False)
class Armed:
    start: Start
    deployment: Deployment
    name: str | None = None
    """Of a message or a signal."""
    timer: Timer | None = None

    def holds(self, variables: Mapping[str, Json]) -> bool:
        return holds(self.start.trigger, variables, self.deployment.clock.now())


def holds(trigger: Trigger, variables: Mapping[str, Json], now: float) -> bool:
    """Whether a conditional start is met. Raises `ExpressionError`."""
    condition = BPMN.expression(trigger.condition or "", trigger.language)
    return condition.holds(Detached(variables, now))


def arm(deployment: Deployment, only: str | None = None) -> tuple[list[Armed], list[Problem]]:
    """Each trigger of each start event, and a warning for each that cannot be armed.

    `only` is the id of one flow of the plan.
    """
    armed, problems = [], []
    led: dict[str, Deployment] = {}
    seen = Detached(clock=deployment.clock.now())
    for start in deployment.starts():
        if only not in (None, start.flow):
            continue
        if start.flow not in led:
            led[start.flow] = deployment.led_by(start.flow)
        trigger = start.trigger
        try:
            name = text_of(trigger.name, BPMN, seen) or start.node
            timer = set_timer(trigger, BPMN, seen, seen.clock) if trigger.kind == "timer" else None
        except (NodeError, ExpressionError) as error:
            problems.append(Problem(f"it starts no runs: {error}", start.node, severity="warning"))
        else:
            armed.append(Armed(start, led[start.flow], name, timer))
    return armed, problems


def one_per_process(armed: Iterable[Armed]) -> list[Armed]:
    chosen: dict[str, Armed] = {}
    for each in armed:
        chosen.setdefault(each.start.process, each)
    return list(chosen.values())
