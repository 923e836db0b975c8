"""What starts the runs of a published workflow: its trigger nodes, or its BPMN start events."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Final

from executors.engine.plan import Plan
from executors.graph.problems import FlowError, Problem
from executors.nodes.bpmn.timers import Timer, on_cron
from executors.nodes.triggers import SCHEDULE, WEBHOOK, Schedule, Webhook
from studio.runtime.clocks import Clock
from studio.runtime.messaging.start_events import arm
from studio.store.definitions import DefinitionStore, StoredTrigger

HOOKS: Final = "/api/hooks"
_TIMES_SHOWN: Final = 3


@dataclass(frozen=True)
class TriggerInfo:
    """A trigger that is switched on, as users see it."""

    node: str
    kind: str
    """webhook, schedule, timer, message, signal or conditional."""
    detail: str
    """Its method, its time, its name or its condition."""
    next_times: tuple[float, ...] = ()
    path: str | None = None
    secret: str | None = None
    """Of a webhook. Show it only to those who may publish."""


def armed_triggers(plan: Plan, clock: Clock, *, again: bool = False) -> list[dict[str, Any]]:
    """Those of the plan's first flow, counting from now. Raises `FlowError` if one cannot be.

    When they are switched on `again`, a date that has passed does not fire a second time.
    """
    flow, now, found = plan.main.flow, clock.now(), []

    def add(kind: str, process: str, node: str, params: Any, name: Any, timer: Any) -> None:
        settings = params.model_dump(mode="json", exclude={"sample"}, exclude_none=True)
        place = {"kind": kind, "process": process, "node": node}
        found.append({**place, "params": settings, "name": name, "timer": timer})

    for node in flow.nodes:
        if node.type == WEBHOOK and not node.disabled:
            add(WEBHOOK, flow.id, node.id, Webhook.model_validate(node.params), None, None)
        elif node.type == SCHEDULE and not node.disabled:
            schedule = Schedule.model_validate(node.params)
            add(SCHEDULE, flow.id, node.id, schedule, None, on_cron(schedule.zoned, now))
    armed, problems = arm(flow, now)
    if problems:
        raise FlowError(Problem(each.message, each.node) for each in problems)
    for each in armed:
        start, timer = each.start, each.timer
        if again and timer is not None and timer.due < now:
            timer = timer.after(now)
        add(start.trigger.kind, start.process, start.node, start.trigger, each.name, timer)
    return found


async def trigger_info(trigger: StoredTrigger, store: DefinitionStore) -> TriggerInfo:
    params, times = trigger.params, list[float]()
    if trigger.kind == WEBHOOK:
        hook = await store.hook(trigger.flow_id, trigger.node)
        path = f"{HOOKS}/{hook.id}"
        return TriggerInfo(trigger.node, WEBHOOK, params["method"], path=path, secret=hook.secret)
    timer = Timer(*trigger.timer) if trigger.timer else None
    while timer is not None and len(times) < _TIMES_SHOWN:
        times.append(timer.due)
        timer = timer.following()
    said = (params.get(key) for key in ("cron", "zone", "time", "name", "condition"))
    return TriggerInfo(trigger.node, trigger.kind, " ".join(filter(None, said)), tuple(times))
