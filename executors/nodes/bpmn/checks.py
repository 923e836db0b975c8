"""The deployment errors of a BPMN flow, and warnings about what will not run as drawn."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Final

from pydantic import ValidationError

from executors.expressions.bpmn import BPMN
from executors.graph.document import Flow, Node
from executors.graph.node_types import Registry
from executors.graph.parameters import texts, validation_messages
from executors.graph.problems import Problem
from executors.nodes.bpmn.params import (
    ACTIVITIES,
    EVENTS,
    PARAMS,
    EventParams,
    Loop,
    Trigger,
)
from executors.nodes.bpmn.timers import timer_fault

_NUMBER: Final = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_CALLED: Final = ("process", "global_task")
_CAUGHT: Final = {"message", "signal", "timer", "conditional"}
_THROWN: Final = {"message", "signal", "escalation", "compensation"}
_TRIGGERS: Final = {
    "start_event": {*_CAUGHT, "error", "escalation", "compensation"},
    "catch_event": {*_CAUGHT, "link"},
    "boundary_event": {*_CAUGHT, "error", "escalation", "compensation", "cancel"},
    "throw_event": {*_THROWN, "link"},
    "end_event": {*_THROWN, "error", "cancel", "terminate"},
}


def check_process(flow: Flow, registry: Registry) -> Iterator[Problem]:
    process = _Process(flow, registry)
    yield from process.check_pools()
    for node in flow.nodes:
        yield from process.check_node(node)


def _warning(message: str, node: Node) -> Problem:
    return Problem(message, node.id, severity="warning")


def _is_blank(text: str | None) -> bool:
    return not (text or "").strip()


def _triggers(node: Node) -> list[Trigger]:
    """An event's triggers. Invalid parameters give none; general validation reports them."""
    if node.type not in EVENTS:
        return []
    try:
        params = PARAMS[node.type].model_validate(node.params)
    except ValidationError:
        return []
    return params.triggers if isinstance(params, EventParams) else []


def _is_event_sub_process(node: Node | None) -> bool:
    return node is not None and bool(node.params.get("triggered_by_event"))


class _Process:
    def __init__(self, flow: Flow, registry: Registry) -> None:
        self.flow = flow
        self.registry = registry
        self.nodes = {node.id: node for node in flow.nodes}
        self.triggers = {node.id: _triggers(node) for node in flow.nodes}
        self.outgoing: defaultdict[str, list[str]] = defaultdict(list)
        self.wired: set[str] = set()
        self.defaults: Counter[str] = Counter()
        self.unconditioned: Counter[str] = Counter()
        self.associated: defaultdict[str, list[str]] = defaultdict(list)
        for edge in flow.edges:
            if edge.kind == "flow":
                self.outgoing[edge.from_node].append(edge.to_node)
                self.wired.update((edge.from_node, edge.to_node))
                self.defaults[edge.from_node] += edge.default
                self.unconditioned[edge.from_node] += _is_blank(edge.condition) and not edge.default
            elif edge.kind == "association":
                self.associated[edge.from_node].append(edge.to_node)
                self.associated[edge.to_node].append(edge.from_node)
        self.undone_by: defaultdict[str | None, list[str]] = defaultdict(list)
        """The compensation boundaries of each activity."""
        self.links: Counter[tuple[str | None, str | None]] = Counter()
        self.triggered: set[str | None] = set()
        """The containers that have a start event with a trigger."""
        self_undone = []
        for node in flow.nodes:
            for trigger in self.triggers[node.id]:
                if node.type == "start_event":
                    self.triggered.add(node.parent)
                    if trigger.kind == "compensation" and node.parent in self.nodes:
                        self_undone.append(self.nodes[node.parent].parent)
                elif node.type == "boundary_event" and trigger.kind == "compensation":
                    self.undone_by[node.attached_to].append(node.id)
                elif node.type == "catch_event" and trigger.kind == "link":
                    self.links[node.parent, trigger.name] += 1
        self.compensable: set[str] = set()
        for activity in [*self.undone_by, *self_undone]:
            while activity in self.nodes and activity not in self.compensable:
                self.compensable.add(activity)
                activity = self.nodes[activity].parent

    def check_pools(self) -> Iterator[Problem]:
        seen = set()
        for pool in (node for node in self.flow.nodes if node.type == "pool"):
            process = str(pool.params.get("process") or pool.id)
            if process in seen:
                yield Problem(f"another pool has the process id {process!r}; change one", pool.id)
            if pool.parent is not None:
                yield Problem("a pool cannot be inside anything; move it out", pool.id)
            seen.add(process)

    def check_node(self, node: Node) -> Iterator[Problem]:
        if node.loop is not None:
            yield from self._check_loop(node)
        for trigger in self.triggers[node.id]:
            yield from self._check_trigger(node, trigger)
        if self.defaults[node.id] > 1:
            yield Problem("several of its sequence flows are the default; keep one", node.id)
        if node.type == "boundary_event" and node.attached_to is None:
            yield Problem("it is attached to nothing; drop it on an activity's border", node.id)
        elif node.type == "boundary_event" and not node.params.get("triggers"):
            yield _warning("it has no trigger, so it never fires; choose one", node)
        elif node.type == "unknown":
            element = node.params.get("element") or "element"
            yield _warning(f"this {element} cannot be run; a token that reaches it fails", node)
        elif node.type == "call_activity" and not any(map(node.params.get, _CALLED)):
            yield _warning("it names no process, so it will fail; choose one", node)
        elif node.type == "exclusive_gateway" and (free := self.unconditioned[node.id]) > 1:
            message = f"{free} of its sequence flows have no condition; only the first can be taken"
            yield _warning(f"{message}, so give them conditions", node)
        elif node.type == "event_gateway":
            yield from self._check_race(node)
        elif _is_event_sub_process(node) and node.id not in self.triggered:
            yield _warning("it never starts; give it a start event with a trigger", node)

    def _check_race(self, gateway: Node) -> Iterator[Problem]:
        for target in filter(None, map(self.nodes.get, self.outgoing[gateway.id])):
            if target.type not in ("catch_event", "receive_task"):
                remedy = "lead to a catch event or a receive task"
                yield _warning(f"it cannot wait for {target.label!r}; {remedy}", gateway)

    def _check_loop(self, node: Node) -> Iterator[Problem]:
        try:
            loop = Loop.model_validate(node.loop)
        except ValidationError as error:
            yield from (
                Problem(f"loop: {text}", node.id) for text in validation_messages(Loop, error)
            )
            return
        if node.type in PARAMS and node.type not in ACTIVITIES:
            yield Problem("only an activity can repeat; remove its loop", node.id)
        elif loop.kind != "standard":
            yield from self._check_instances(node, loop)
        if rules := self.registry.rules.get(self.flow.dialect):
            for text in texts(Loop, node.loop or {}):
                if text.widget != "expression" or _is_blank(text.text):
                    continue
                if fault := rules.language.expression(text.text, text.language).analysis.error:
                    yield _warning(f"loop {text.path[0]}: {fault.message}", node)

    def _check_instances(self, node: Node, loop: Loop) -> Iterator[Problem]:
        if node.type == "transaction" or _is_event_sub_process(node):
            what = "a transaction" if node.type == "transaction" else "an event sub-process"
            message = f"{what} cannot be multi-instance; put it inside a looping sub-process"
            yield Problem(message, node.id)
        count = (loop.cardinality or "").strip()
        if bool(count) != _is_blank(loop.collection):
            has = "both a count and" if count else "neither a count nor"
            yield Problem(f"its multi-instance loop has {has} a collection; give one", node.id)
        elif _NUMBER.fullmatch(count) and (float(count) < 0 or not float(count).is_integer()):
            yield Problem(f"its loop count is {count}; give a whole number from 0 up", node.id)

    def _check_trigger(self, node: Node, trigger: Trigger) -> Iterator[Problem]:
        kind, container = trigger.kind, self.nodes.get(node.parent or "")
        if kind not in _TRIGGERS[node.type]:
            yield _warning(f"this event cannot have a {kind} trigger; choose another", node)
        elif kind == "conditional" and _is_blank(trigger.condition):
            yield Problem("its condition is empty; write one", node.id)
        elif kind == "timer" and _is_blank(trigger.time):
            yield _warning("its timer has no time, so it will fail; give one, such as PT5M", node)
        elif kind == "timer" and (fault := timer_fault(trigger, BPMN)):
            yield _warning(fault, node)
        elif kind == "link":
            yield from self._check_link(node, trigger)
        elif kind == "cancel":
            yield from self._check_cancel(node, container)
        elif node.type == "start_event":
            if kind not in _CAUGHT and not _is_event_sub_process(container):
                message = f"only an event sub-process can start on {kind}; move it into one"
                yield Problem(message, node.id)
        elif kind == "compensation" and node.type == "boundary_event":
            yield from self._check_handler(node)
        elif (
            kind == "compensation" and trigger.activity and trigger.activity not in self.compensable
        ):
            yield Problem(
                f"it compensates {trigger.activity!r}, which is not compensable;"
                " give that a compensation boundary and a handler",
                node.id,
            )

    def _check_link(self, node: Node, trigger: Trigger) -> Iterator[Problem]:
        catches = self.links[node.parent, trigger.name]
        if node.type == "throw_event" and not catches:
            message = f"no catch event beside it has the link {trigger.name or ''!r}; add one"
            yield Problem(message, node.id)
        elif node.type == "throw_event" and catches > 1:
            yield Problem(f"{catches} events catch the link {trigger.name!r}; rename one", node.id)

    def _check_cancel(self, node: Node, container: Node | None) -> Iterator[Problem]:
        if node.type == "boundary_event":
            host = self.nodes.get(node.attached_to or "")
            if host is not None and host.type != "transaction":
                yield Problem("a cancel boundary belongs on a transaction; move it", node.id)
            return
        seen = set()
        while container is not None and container.type != "transaction":
            seen.add(container.id)
            container = None if container.parent in seen else self.nodes.get(container.parent or "")
        if container is None:
            message = "a cancel end belongs inside a transaction; move it or change its trigger"
            yield Problem(message, node.id)

    def _check_handler(self, boundary: Node) -> Iterator[Problem]:
        if (
            boundary.attached_to is not None
            and self.undone_by[boundary.attached_to][0] != boundary.id
        ):
            message = f"{boundary.attached_to!r} already has a compensation boundary; remove one"
            yield Problem(message, boundary.id)
        targets = filter(None, map(self.nodes.get, self.associated[boundary.id]))
        handlers = [n for n in targets if n.type in ACTIVITIES or n.type not in PARAMS]
        if not handlers:
            message = "it has no handler; draw an association to the activity that undoes its host"
            yield Problem(message, boundary.id)
        for handler in handlers:
            if handler.id in self.wired:
                message = "a compensation handler cannot have sequence flows; remove them"
                yield Problem(message, handler.id)
            if self.undone_by.get(handler.id):
                message = "a compensation handler cannot have a compensation boundary; remove it"
                yield Problem(message, handler.id)
