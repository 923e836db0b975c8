"""The cache of nodes' latest results, and the rules for which are stale after an edit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Final, TypeAlias

from executors.engine.events import Edited
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.pinning import only_feeding, own_logic, why_unpinnable, wires
from memory.pins import EVERY_ITERATION, Pin, Pins
from memory.values import Json, freeze, same
from studio.debugger.dependencies import reads_variables, sources, writers_before
from studio.history.pin_capture import pins_of
from studio.history.trace import Execution, Trace

_ByIteration: TypeAlias = Mapping[str, Pin]
_CONTENTS: Final = "the nodes inside it changed"
_FAILED: Final = "it failed or did not finish, or follows such a node"


@dataclass(frozen=True)
class _Result:
    pins: _ByIteration
    """Empty for a node on a dead branch, and for one that did not finish."""
    logic: Json
    wires: Json
    given: Json
    """The run's input and first variables."""
    basis: Mapping[str, _ByIteration]
    """The results of the nodes it depended on, as they were then."""
    variables: dict[str, _ByIteration]
    """For a node that reads variables, the same for all that wrote one before it."""
    calls: Mapping[str, Json]
    """By flow id, the logic of what it called."""
    pinned: frozenset[str]
    """The iterations in which the node's pin was used."""
    edited: bool
    """Whether the result may depend on a value that a user set while the run was paused."""
    finished: bool
    untraced: bool
    """Whether it was reused from a run that was never absorbed, so its sources are unknown."""


class ResultCache:
    """The cache of each node's latest result in one workflow, for partial runs to reuse.

    Absorb each run as it ends, waits or pauses. A newer result replaces an older.
    """

    def __init__(self) -> None:
        self._results: dict[str, _Result] = {}
        self.absorbed: tuple[str, int] | None = None
        """The run that was absorbed last, and how many events it had then."""

    def copy(self) -> ResultCache:
        copied = ResultCache()
        copied._results, copied.absorbed = dict(self._results), self.absorbed
        return copied

    def keep_only(self, nodes: Collection[str]) -> None:
        self._results = {name: each for name, each in self._results.items() if name in nodes}

    def absorb(self, trace: Trace) -> None:
        structure = trace.plan.main.structure
        given = list(trace.given)
        own = [e for e in trace.executions.values() if e.pinnable and not e.called]
        pins: dict[str, dict[str, Pin]] = {
            n: {} for n, why in trace.skipped.items() if why == "dead"
        }
        for execution, pin in pins_of(
            trace, [e for e in own if e.phase in ("completed", "failed")]
        ):
            pins.setdefault(execution.node, {})[execution.iteration] = pin
        pinned = defaultdict(set)
        for execution in own:
            if execution.origin == "pinned":
                pinned[execution.node].add(execution.iteration)
        unfinished, edited = _unfinished(trace, own, pinned), _edited_in_debugger(trace, own)
        pins |= {name: {} for name in unfinished}
        ran = {e.node for e in own if e.origin != "reused"}
        calls = _calls(trace)
        writers: dict[str, _ByIteration] = {}
        for name, of in pins.items():
            if name not in structure.nodes:
                continue
            # Reuse makes nothing newer, provided that the known result is the one that was reused.
            known = self._results.get(name)
            if name in ran or not of or known is None or not _includes(known.pins, of):
                inside = (inner.id for inner in structure.contents(name) if inner.id in pinned)
                taken = {
                    *sources(structure, name),
                    *inside,
                    *writers_before(structure).get(name, ()),
                }
                self._results[name] = _Result(
                    pins=of,
                    logic=own_logic(structure, structure.nodes[name]),
                    wires=wires(structure, name),
                    given=given,
                    basis={other: pins.get(other, {}) for other in taken},
                    variables=dict(writers) if reads_variables(structure, name) else {},
                    calls=calls.get(name, {}),
                    pinned=frozenset(pinned.get(name, ())),
                    edited=name in edited,
                    finished=name not in unfinished,
                    untraced=bool(of) and name not in ran,
                )
            if any(pin.writes or pin.globals for pin in of.values()):
                writers[name] = of
        self.absorbed = (trace.state.memory.metadata.execution_id, len(trace.events))

    def get(self, node: str) -> _ByIteration:
        """A node's latest result, by iteration, in the form of pins."""
        found = self._results.get(node)
        return {k: replace(pin, origin="reused") for k, pin in found.pins.items()} if found else {}

    def writers(self, structure: Structure, name: str) -> set[str]:
        """The nodes whose variables this node may read."""
        result = self._results.get(name)
        seen = result.variables.keys() & structure.nodes.keys() if result else set()
        return seen | writers_before(structure).get(name, set())

    def callers(self, flow_id: str) -> set[str]:
        """The nodes beneath which that flow, or a part of it, ran last."""
        return {name for name, result in list(self._results.items()) if flow_id in result.calls}

    def stale(
        self,
        structure: Structure,
        pins: Pins | None = None,
        input: Json = None,
        vars: Mapping[str, Json] | None = None,
        called: Sequence[Flow] = (),
    ) -> dict[str, str]:
        """By node, why its result cannot be trusted for a run with these pins, input and calls."""
        return self.with_results(self.outdated(structure, pins or {}, input, vars, called))

    def with_results(self, outdated: Mapping[str, str]) -> dict[str, str]:
        """The `outdated` nodes that have a result, and so are stale."""
        return {name: why for name, why in outdated.items() if why != _FAILED and self.get(name)}

    def outdated(
        self,
        structure: Structure,
        pins: Pins,
        input: Json,
        vars: Mapping[str, Json] | None,
        called: Sequence[Flow],
    ) -> dict[str, str]:
        """As `stale`, with the nodes that failed or have no result too."""
        given = freeze([input, vars or {}])
        fixed = {name for name, of in pins.items() if EVERY_ITERATION in of}
        callable_now = {flow.id: _callable(flow) for flow in called}
        callable_now[structure.flow.id] = _callable_within(structure)
        reasons: dict[str, str] = {}
        readers = defaultdict(list)
        for name, node in structure.nodes.items():
            if structure.runs(node) and name not in fixed:
                if why := self._own_reason(structure, name, pins, given):
                    reasons[name] = why
                result = self._results.get(name)
                for flow, then in result.calls.items() if result else ():
                    if callable_now.get(flow, then) != then:
                        reasons[name] = "a workflow that it calls changed"
                for other in sources(structure, name) | self.writers(structure, name):
                    readers[other].append(name)
        # In a token graph a node that never ran was not on the way, and so changes nothing.
        by_token = structure.flow.routing == "token"
        causes = [name for name in reasons if name in self._results or not by_token]
        # What only follows a failure must run again, but is not stale. So failures spread last.
        causes.sort(key=lambda name: reasons[name] != _FAILED)
        failed = {name for name in causes if reasons[name] == _FAILED}
        # A node is "entered" if what goes into it may differ, which then holds for all inside it.
        pending = [(name, name, reasons[name] not in (_CONTENTS, _FAILED)) for name in causes]
        seen = {(name, entered) for name, _, entered in pending}
        while pending:
            name, cause, entered = pending.pop()
            inside = structure.children.get(name, ()) if entered else ()
            reached = [(other, True) for other in (*readers[name], *(node.id for node in inside))]
            if (parent := structure.nodes[name].parent) is not None:
                reached.append((parent, False))
            for other, enters in reached:
                if other not in fixed and (other, enters) not in seen:
                    seen.add((other, enters))
                    why = f"it depends on {structure.nodes[cause].label!r}, which must run"
                    reasons.setdefault(other, _FAILED if cause in failed else why)
                    pending.append((other, cause, enters))
        return reasons

    def reusable(self, structure: Structure, node: str) -> bool:
        """A failure is never reused, and a control-flow node is simply evaluated again."""
        pins = self.get(node).values()
        sound = bool(pins) and all(pin.failure is None for pin in pins)
        return sound and not why_unpinnable(structure, structure.nodes[node])

    def _own_reason(self, structure: Structure, name: str, pins: Pins, given: Json) -> str | None:
        result = self._results.get(name)
        if result is None:
            return "it has not run"
        if result.pinned - pins.get(name, {}).keys():
            return "its pin was removed"
        if result.edited:
            return "a value was edited in the debugger in its run"
        if result.untraced:
            return "it was reused from an older run"
        logic = own_logic(structure, structure.nodes[name])
        if not same(result.logic[0], logic[0]):
            return "its parameters changed"
        if not same(result.wires, wires(structure, name)):
            return "its wires changed"
        if not same(result.given, given):
            return "the run's input changed"
        for other, then in {**result.variables, **result.basis}.items():
            known = self._results.get(other)
            if known and known.pins is then and other not in pins and other in structure.nodes:
                continue
            now = {**(known.pins if known else {}), **pins.get(other, {})}
            if other not in structure.nodes or not _agree(then, now):
                label = structure.nodes[other].label if other in structure.nodes else other
                return f"the result of {label!r} changed"
        if not result.finished or any(pin.failure is not None for pin in result.pins.values()):
            return _FAILED
        return None if same(result.logic, logic) else _CONTENTS


def _unfinished(trace: Trace, own: Sequence[Execution], pinned: Collection[str]) -> set[str]:
    """Nodes that began but did not end, and containers whose contents were partly left out."""
    structure = trace.plan.main.structure
    found = {
        e.node for e in own if e.started_at is not None and e.phase not in ("completed", "failed")
    }
    left = {name for name, why in trace.skipped.items() if why == "unneeded"}
    for name in (left - only_feeding(structure, pinned)) & structure.nodes.keys() if left else ():
        found |= {container.id for container in structure.containers(structure.nodes[name])}
    return found


def _edited_in_debugger(trace: Trace, own: Sequence[Execution]) -> set[str]:
    edits = (at for at, e in enumerate(trace.events) if type(e) is Edited and e.what != "graph")
    first_edit = next(edits, len(trace.events))
    later = {e.node for e in own if (e.last_event or 0) > first_edit}
    return later | {e.node for e in trace.executions.values() if e.edited}


def _calls(trace: Trace) -> dict[str, dict[str, Json]]:
    """By node of the run's own frame, the logic of each flow that ran beneath it."""
    logic = {flow.id: _callable(flow) for flow in trace.plan.flows[1:]}
    logic[trace.plan.main.flow.id] = _callable_within(trace.plan.main.structure)
    found: dict[str, dict[str, Json]] = {}
    for execution in trace.executions.values():
        if execution.called:
            caller = next((each for each in execution.lineage() if not each.called), None)
            if caller is not None:
                found.setdefault(caller.node, {})[execution.flow] = logic[execution.flow]
    return found


def _callable(flow: Flow) -> Json:
    return [flow.nodes, flow.edges, flow.parameters, flow.middleware]


def _callable_within(structure: Structure) -> Json:
    """A flow can call what its containers hold. Only a data graph calls its own top level."""
    if structure.flow.routing == "topological":
        return _callable(structure.flow)
    tops = (node for node in structure.children[None] if node.id in structure.children)
    return [own_logic(structure, node) for node in tops]


def _agree(then: _ByIteration, now: _ByIteration) -> bool:
    if EVERY_ITERATION in now:
        now = dict.fromkeys(then, now[EVERY_ITERATION])
    return then.keys() == now.keys() and all(
        same([a.value, a.port, a.writes, a.globals], [b.value, b.port, b.writes, b.globals])
        for a, b in ((then[key], now[key]) for key in then)
    )


def _includes(known: _ByIteration, reused: _ByIteration) -> bool:
    return _agree({key: known[key] for key in reused if key in known}, reused)
