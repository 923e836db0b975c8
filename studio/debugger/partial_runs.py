"""Partial runs: one node, up to a node or from a node, reusing results that are not stale."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.naming import find_node
from executors.graph.pinning import only_feeding
from executors.graph.problems import FlowError, Problem
from memory.pins import EVERY_ITERATION, Pin, Pins
from memory.values import MISSING, Json
from studio.debugger.edits import set_input
from studio.debugger.result_cache import ResultCache
from studio.history.pin_capture import overruled
from studio.history.trace import Trace
from studio.runtime.run import Run

Extent: TypeAlias = Literal["only", "before", "to", "from"]
"""`only` reuses all that is upstream, stale or not; the others only what is not stale."""
NodeAction: TypeAlias = Literal["runs", "reused", "pinned", "left"]


@dataclass(frozen=True)
class PartialRun:
    """The plan of a partial run: what it will do with each node, known before it starts."""

    plan: Plan
    node: str
    extent: Extent
    node_input: Json
    pins: Pins
    actions: dict[str, NodeAction]
    """By node. One that `runs` may still turn out to be on a dead branch."""

    @property
    def pauses(self) -> bool:
        """A token graph cannot leave nodes out, so after the node it pauses instead of ending."""
        return self.plan.main.flow.routing == "token" and self.extent != "from"

    @property
    def pauses_before_node(self) -> bool:
        return self.pauses or self.node_input is not MISSING

    def shortfall(self, trace: Trace, *, paused: bool) -> str | None:
        """Why the node has not run as was asked, if the run has completed or has `paused`."""
        if self.extent == "before":
            return None
        if self.plan.main.structure.nodes[self.node].disabled:
            return (
                "it did not run, because it is disabled or had a problem; its input was passed on"
            )
        begun = [each for each in trace.by_node.get(self.node, ()) if each.started_at is not None]
        outcome = trace.state.outcome
        if not begun and outcome is not None and outcome.status == "completed":
            return "it did not run, because the run took another branch or ended before it"
        if paused and any(each.ended_at is None for each in begun):
            return "it has not finished, because a node of another branch has to run first"
        return None

    @property
    def left_out(self) -> list[str]:
        return [name for name, action in self.actions.items() if action == "left"]


def prepare(
    plan: Plan,
    results: ResultCache,
    node: str,
    extent: Extent,
    *,
    pins: Pins | None = None,
    input: Json = None,
    vars: Mapping[str, Json] | None = None,
    node_input: Json = MISSING,
) -> PartialRun:
    """Plans a partial run. With `node_input` the node gets that, and its feeders do not run."""
    structure, pins = plan.main.structure, pins or {}
    name = runnable(structure, node)
    in_use = _pins_in_use(structure, pins, name)
    outdated = results.outdated(structure, in_use, input, vars, plan.flows[1:])
    actions = plan_nodes(
        structure, results, name, extent, pins, outdated, node_input is not MISSING
    )
    stale = results.with_results(outdated)
    for other, action in actions.items():
        if action == "reused":
            reused = results.get(other)
            if other in stale:
                warning = f"its earlier result is reused but stale: {stale[other]}"
                reused = {k: replace(p, warnings=(*p.warnings, warning)) for k, p in reused.items()}
            in_use[other] = {**reused, **in_use.get(other, {})}
    # The next partial run may take its pins from this one.
    unused = {other: overruled(of) for other, of in pins.items() if other not in in_use}
    return PartialRun(plan, name, extent, node_input, in_use | unused, actions)


def runnable(structure: Structure, node: str) -> str:
    """The id of the node with this id or label. Raises `FlowError`."""
    found = find_node(structure, node)
    if not structure.runs(found):
        raise FlowError([Problem("it is only drawn, and cannot run; choose another", found.id)])
    return found.id


def plan_nodes(
    structure: Structure,
    results: ResultCache,
    name: str,
    extent: Extent,
    pins: Pins,
    outdated: Collection[str],
    typed_input: bool = False,
) -> dict[str, NodeAction]:
    """The action for each node. It needs no plan, so it copes with a workflow's problems."""
    own = {name, *(inner.id for inner in structure.contents(name))}
    around = {container.id for container in structure.containers(structure.nodes[name])}
    # A step of an inner MWL Flow is reached only through a step that calls the Flow.
    called = structure.rules.calls_containers and bool(around or len(own) > 1)
    callers = results.callers(structure.flow.id) & structure.nodes.keys() if called else set()
    after = set[str]().union(*map(structure.downstream, {name, *callers})) - callers
    rerun = own | callers | (after if extent == "from" else set())
    wanted = set(structure.nodes) if extent == "from" else structure.upstream(name) | own | around
    if extent == "from":
        around |= {c.id for other in rerun for c in structure.containers(structure.nodes[other])}
    elif structure.flow.routing == "token":
        # Tokens on other branches move on meanwhile, most likely the way they went before.
        wanted |= {other for other in structure.nodes.keys() - after if results.get(other)}
        wanted |= callers or ({node.id for node in structure.children[None]} if called else set())
    else:
        wanted |= _writing_for(structure, results, wanted) - after
    if extent == "before":
        wanted -= own
    in_use = _pins_in_use(structure, pins, name)
    always = {other for other, of in in_use.items() if EVERY_ITERATION in of} & wanted
    wanted -= only_feeding(structure, always, keep=rerun | around)
    if typed_input:
        wanted -= _only_feeding_typed(structure, name, around)
    actions: dict[str, NodeAction] = {}
    for other, node in structure.nodes.items():
        holds = (extent == "only" or other not in outdated) and results.reusable(structure, other)
        if other not in wanted:
            actions[other] = "left"
        elif other in always:
            actions[other] = "pinned"
        elif holds and other not in rerun and other not in around:
            actions[other] = "reused"
        elif structure.runs(node):
            actions[other] = "runs"
    return actions


def _writing_for(structure: Structure, results: ResultCache, wanted: set[str]) -> set[str]:
    """The nodes on other branches whose variables the wanted ones read, and all that those need."""
    found, pending = set(wanted), list(wanted)
    while pending:
        for writer in results.writers(structure, pending.pop()) - found:
            around = {container.id for container in structure.containers(structure.nodes[writer])}
            further = ({writer} | around | structure.upstream(writer)) - found
            found |= further
            pending += further
    return found - wanted


def _pins_in_use(structure: Structure, pins: Pins, name: str) -> dict[str, Mapping[str, Pin]]:
    """Asking for a node to run overrules its own pin, and that of any container around it."""
    asked = {name, *(container.id for container in structure.containers(structure.nodes[name]))}
    return {other: of for other, of in pins.items() if other not in asked}


def plan_around(
    compile: Callable[[Flow], Plan], flow: Flow, actions: Mapping[str, NodeAction]
) -> Plan:
    """Compiles `flow`, even if nodes that the run leaves out are invalid. Raises `FlowError`."""
    try:
        return compile(flow)
    except FlowError as error:
        at_fault = {problem.node or "" for problem in error.problems}
        idle = {name for name in at_fault if actions.get(name) == "left"}
        if error.file or not idle or flow.routing != "topological":
            raise
    nodes = [n.model_copy(update={"disabled": True}) if n.id in idle else n for n in flow.nodes]
    return compile(flow.model_copy(update={"nodes": nodes}))


def _only_feeding_typed(structure: Structure, name: str, around: set[str]) -> set[str]:
    found = structure.references(structure.nodes[name])
    if found.any_node or found.nodes:
        return set()
    feeding = structure.upstream(name)
    for container in around:
        feeding -= structure.upstream(container)
    writes = {n for n in feeding if structure.references(structure.nodes[n]).writes_variables}
    return set() if writes else feeding


async def run_past_node(run: Run, partial: PartialRun) -> None:
    """Wait until the run pauses before the node, then give the node its input and let it run."""
    await _wait_while(run, lambda: run.status in ("running", "waiting"))
    halt = run.halts.last
    if run.paused_at != partial.node or halt is None or partial.extent == "before":
        return
    if partial.node_input is not MISSING:
        await set_input(run, partial.node_input)
    if halt.reason == "step" and partial.pauses:
        await _step_over(run)
    elif halt.reason == "step":
        run.resume()


async def _step_over(run: Run) -> None:
    """Another branch may pause the run while the node's effect runs, so this waits for that."""

    def busy() -> bool:
        if run.status != "paused":
            return run.status == "running"
        state = run.engine.state
        owners = (state.activations[e.owner] for e in state.listeners.of_kind("effect").values())
        return any(each.id == own for owner in owners for each in (owner, *state.ancestors(owner)))

    own = run.engine.state.agenda[0]
    run.halts.passes_others = True
    run.step("over")
    await _wait_while(run, busy)


async def _wait_while(run: Run, condition: Callable[[], bool]) -> None:
    changed = asyncio.Event()
    unsubscribe = run.subscribe(lambda _: changed.set())
    try:
        while run.fault is None and condition():
            changed.clear()
            await changed.wait()
    finally:
        unsubscribe()
