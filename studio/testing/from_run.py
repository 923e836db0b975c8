"""Makes a saved test from a run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, Final

from executors.engine import events as ev
from executors.engine.keys import node_of
from executors.engine.times import format_timestamp
from executors.expressions.durations import format_duration
from executors.graph.document import MAIN
from memory.errors import UserError
from memory.ids import ActivationId
from memory.values import Json
from studio.history.executions import Execution
from studio.history.pin_capture import pins_of
from studio.history.report import report_of
from studio.history.trace import Trace
from studio.store.folder import slug
from studio.testing.case import SUFFIX, Case, CasePin, Expected, write_case
from studio.testing.expectations import varying
from studio.testing.runner import Verdict, expecting, run_case

_ANOTHER_TIME: Final = 400 * 86_400 + 3_723.5
"""Every field of a date and a time differs by then."""
_OUTSIDE: Final = ("message", "signal", "task", "timer")


@dataclass(frozen=True)
class Draft:
    """A test that has been seen to replay its run, and is yet to be named and written."""

    workflow: Path
    case: Case
    verdict: Verdict
    varying: list[str]
    """The paths, such as times and ids, that differed between replays."""

    def write(self, name: str, ignore: Sequence[str]) -> Path:
        """Writes the test beside the workflow, expecting everything but the paths in `ignore`."""
        if not name.strip():
            raise UserError("give the test a name, such as 'usual order'")
        stem = self.workflow.name.partition(".")[0]
        path = self.workflow.with_name(f"{stem}.{slug(name)}{SUFFIX}")
        if path.exists():
            raise UserError(f"{path.name} exists already; choose another name, or delete it")
        case = self.case.model_copy(update={"ignore": list(ignore)} if ignore else {})
        write_case(path, expecting(case, self.verdict))
        return path


async def save_test(trace: Trace, workflow: Path, name: str) -> Path:
    """Write a test beside the workflow, leaving out the values that differ from run to run."""
    draft = await draft_test(trace, workflow)
    return draft.write(name, draft.varying)


async def draft_test(trace: Trace, workflow: Path) -> Draft:
    """Raises `UserError` for a run that would not replay."""
    path = workflow.with_name(f"draft{SUFFIX}")
    original = report_of(trace.state)
    if original.status == "cancelled":
        raise UserError("the run was stopped, which a test cannot repeat; let a run finish")
    if original.status == "running":
        raise UserError("the run has not ended; let it finish or wait, then save it")
    # Replies from runs that this one started come by themselves, if those can run in a test.
    for with_messages in (False, True) if trace.state.sent else (True,):
        case = _case_of(trace, workflow.name, original.status, with_messages)
        verdict = await run_case(path, case, plan=trace.plan)
        replay = verdict.report
        assert replay is not None
        same_way = (replay.status, set(replay.completed) <= set(original.completed))
        if not verdict.errors and same_way == (original.status, True):
            break
    else:
        why = next(
            iter(verdict.errors), "it took another path, perhaps after an edit in the debugger"
        )
        raise UserError(f"the run cannot be replayed as a test: {why}")
    shifted = await run_case(path, case, plan=trace.plan, later=_ANOTHER_TIME)
    assert shifted.report is not None
    ignore = list(dict.fromkeys([*varying(replay, shifted.report), *varying(replay, original)]))
    return Draft(workflow, case, verdict, ignore)


def _case_of(trace: Trace, file: str, status: Any, with_messages: bool) -> Case:
    if any(type(event) is ev.Edited and event.what != "graph" for event in trace.events):
        raise UserError(
            "the run was edited in the debugger, so a test cannot repeat it; run it again"
        )
    plan, (given, variables) = trace.plan, trace.given
    process = next(name for name, frame in plan.entries.items() if frame.key == trace.root.part)
    events = list(_events(trace, with_messages))
    while status != "waiting" and events and "advance" in events[-1]:
        events.pop()  # A test that is to end waits for its timers anyway.
    optional: dict[str, Any] = {
        "process": process if len(plan.main.rules.entries(plan.main.flow)) > 1 else None,
        "trigger": trace.root.given.get("trigger"),
        "vars": variables,
        "events": events,
        "pins": _pins(trace),
        "skip": sorted(trace.state.unneeded),
    }
    return Case(
        flow=file,
        flow_id=plan.main.flow.id,
        start_time=format_timestamp(trace.state.memory.metadata.started_at.timestamp()),
        input=given,
        expect=Expected(status=status),
        **{name: value for name, value in optional.items() if value},
    )


def _pins(trace: Trace) -> list[CasePin]:
    """Pins for every node that had an effect or was pinned. A call's pin covers what it called."""
    parents: dict[ActivationId, ActivationId | None] = {}
    replaced: dict[ActivationId, Execution] = {
        key: each
        for key, each in trace.executions.items()
        # What a fork inherits counts as reused too, but it really ran and can run again.
        if each.origin != "ran" and each.pinnable and each.node in trace.state.pins
    }
    for event in trace.events:
        if type(event) is ev.Created:
            parents[event.id] = event.parent
        elif type(event) is ev.Listener and event.kind == "effect":
            at: ActivationId | None = event.owner
            while at is not None:
                execution = trace.executions.get(at)
                if execution is not None and execution.pinnable and not execution.called:
                    replaced[at] = execution
                    break
                at = parents[at]
    finished = [each for each in replaced.values() if each.phase in ("completed", "failed")]
    found = []
    for execution, pin in pins_of(trace, finished):
        fields: dict[str, Any]
        fields = {"writes": dict(pin.writes), "globals": dict(pin.globals), "failure": pin.failure}
        fields = {name: value for name, value in fields.items() if value}
        fields |= {} if pin.value == pin.failure is not None else {"value": pin.value}
        fields |= {} if pin.port == MAIN else {"port": pin.port}
        once = len(trace.by_node[execution.node]) == 1 and execution.iteration == "@0"
        fields |= {} if once else {"iteration": execution.iteration}
        found.append(CasePin(node=execution.node, **fields))
    return found


def _events(trace: Trace, with_messages: bool) -> Iterator[Json]:
    """The run's external events, in the form of `studio run --events`."""
    listeners = {event.id: event for event in trace.events if type(event) is ev.Listener}
    timed = any(listener.kind == "timer" for listener in listeners.values())
    clock, last = trace.state.memory.metadata.started_at.timestamp(), None
    for opening, event in zip(trace.events, trace.events[1:], strict=False):
        if type(event) is ev.Began:
            last = None
        if type(opening) is not ev.Ticked or type(event) is not ev.Heard:
            continue
        listener = listeners[event.id]
        if listener.kind not in _OUTSIDE:
            continue
        if timed and (gap := math.ceil((event.at - clock) * 1000) / 1000) > 0:
            clock += gap
            yield {"advance": format_duration(Decimal(f"{gap:.3f}"))}
        step = _step(listener, event.payload, with_messages)
        if step is not None and (step != last or listener.kind != "signal"):
            yield step  # One signal may reach several listeners.
        last = step


def _step(listener: ev.Listener, payload: Json, with_messages: bool) -> Json:
    if listener.kind == "task":
        node = listener.name or node_of(listener.part)
        if "failure" in payload:
            failure = payload["failure"]
            return {"fail": node, "code": failure["code"], "message": failure.get("message")}
        if "cancel" in payload:
            return {"cancel": node, "reason": payload["cancel"]}
        return {"complete": node, "vars": payload["vars"]}
    if listener.kind == "timer" or not with_messages:
        return None
    optional = {"key": listener.key, "vars": payload}
    return {listener.kind: listener.name, **{k: v for k, v in optional.items() if v}}
