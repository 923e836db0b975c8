"""Runs one node, up to a node or from a node, reusing the results that still hold."""

from __future__ import annotations

import asyncio
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.pinning import only_feeding
from executors.graph.problems import FlowError, Problem
from memory.pins import EVERY_ITERATION, Pin, Pins
from memory.values import MISSING, Json
from studio.debugger.edits import set_input
from studio.debugger.result_cache import ResultCache
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halts
from studio.runtime.run import Run
from studio.runtime.workspace import Workspace

Extent: TypeAlias = Literal["only", "before", "to", "from"]
"""`only` reuses all that is upstream, stale or not; the others only what still holds."""
NodeAction: TypeAlias = Literal["runs", "reused", "pinned", "left"]


@dataclass(frozen=True)
class PartialRun:
    """What a partial run will do, known before it starts."""

    plan: Plan
    node: str
    extent: Extent
    input: Json
    vars: Mapping[str, Json] | None
    node_input: Json
    pins: Pins
    actions: dict[str, NodeAction]
    """By node. One that `runs` may still turn out to be on a dead branch."""

    @property
    def pauses(self) -> bool:
        """A token graph cannot leave nodes out, so after the node it pauses instead of ending."""
        return self.plan.main.flow.routing == "token" and self.extent != "from"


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
    """With `node_input` the node gets that, and what would only have fed it does not run."""
    structure, pins = plan.main.structure, pins or {}
    name = structure.resolve(node)
    if name is None or not structure.runs(structure.nodes[name]):
        raise FlowError([Problem(f"there is no node {node!r} that can run; choose another")])
    in_use = _pins_in_use(structure, pins, name)
    outdated = results.outdated(structure, in_use, input, vars, plan.flows[1:])
    actions = plan_nodes(
        structure, results, name, extent, pins, outdated, node_input is not MISSING
    )
    for other, action in actions.items():
        if action == "reused":
            in_use[other] = {**results.get(other), **in_use.get(other, {})}
    return PartialRun(plan, name, extent, input, vars, node_input, in_use, actions)


def plan_nodes(
    structure: Structure,
    results: ResultCache,
    name: str,
    extent: Extent,
    pins: Pins,
    outdated: Collection[str],
    typed_input: bool = False,
) -> dict[str, NodeAction]:
    """What becomes of each node. It needs no plan, so it copes with a flow that has problems."""
    own = {name, *(inner.id for inner in structure.contents(name))}
    around = {container.id for container in structure.containers(structure.nodes[name])}
    # A step of an inner MWL Flow is reached only through a step that calls the Flow.
    called = structure.rules.calls_containers and bool(around or len(own) > 1)
    callers = results.callers(structure.flow.id) & structure.nodes.keys() if called else set()
    after = set[str]().union(*map(structure.downstream, {name, *callers})) - callers
    afresh = own | callers | (after if extent == "from" else set())
    wanted = set(structure.nodes) if extent == "from" else structure.upstream(name) | own | around
    if extent == "from":
        around |= {c.id for other in afresh for c in structure.containers(structure.nodes[other])}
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
    wanted -= only_feeding(structure, always, keep=afresh | around)
    if typed_input:
        wanted -= _only_feeding_typed(structure, name, around)
    actions: dict[str, NodeAction] = {}
    for other, node in structure.nodes.items():
        holds = (extent == "only" or other not in outdated) and results.reusable(structure, other)
        if other not in wanted:
            actions[other] = "left"
        elif other in always:
            actions[other] = "pinned"
        elif holds and other not in afresh and other not in around:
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
    """Asking for a node to run overrules its own pin, and that of any container round it."""
    asked = {name, *(container.id for container in structure.containers(structure.nodes[name]))}
    return {other: of for other, of in pins.items() if other not in asked}


def plan_around(workspace: Workspace, flow: Flow, actions: Mapping[str, NodeAction]) -> Plan:
    """A half-made node does not stop a run that leaves it out. Raises `FlowError`."""
    try:
        return workspace.plan(flow)
    except FlowError as error:
        at_fault = {problem.node or "" for problem in error.problems}
        idle = {name for name in at_fault if actions.get(name) == "left"}
        if error.file or not idle or flow.routing != "topological":
            raise
    nodes = [n.model_copy(update={"disabled": True}) if n.id in idle else n for n in flow.nodes]
    return workspace.plan(flow.model_copy(update={"nodes": nodes}))


def _only_feeding_typed(structure: Structure, name: str, around: set[str]) -> set[str]:
    found = structure.references(structure.nodes[name])
    if found.any_node or found.nodes:
        return set()
    feeding = structure.upstream(name)
    for container in around:
        feeding -= structure.upstream(container)
    writes = {n for n in feeding if structure.references(structure.nodes[n]).writes_variables}
    return set() if writes else feeding


async def start(
    workspace: Workspace,
    partial: PartialRun,
    halts: Halts | None = None,
    *,
    patient: bool = False,
    **options: Any,
) -> tuple[Run, Trace, asyncio.Task[None]]:
    """The run, a trace that follows it, and the task that steers it until the node has run.

    Only a `patient` task sits out a wait for people on the way. `options` go to `Workspace.start`.
    """
    run = await workspace.start(
        partial.plan,
        partial.input,
        vars=partial.vars,
        pins=partial.pins,
        unneeded=[name for name, action in partial.actions.items() if action == "left"],
        halts=halts,
        **options,
    )
    if partial.pauses or partial.node_input is not MISSING:
        run.halts.target = partial.node
    return run, run.traced(), asyncio.create_task(_steer(run, partial, patient))


async def _steer(run: Run, partial: PartialRun, patient: bool) -> None:
    stirred = asyncio.Event()
    unsubscribe = run.subscribe(lambda _: stirred.set())
    try:
        while (await run.wait()).status == "waiting" and patient and run.halts.target:
            stirred.clear()
            await stirred.wait()
    finally:
        unsubscribe()
    halt = run.halts.last
    if run.paused_at != partial.node or halt is None or partial.extent == "before":
        return
    if partial.node_input is not MISSING:
        await set_input(run, partial.node_input)
    if halt.reason == "step" and partial.pauses:
        run.step("over")
    elif halt.reason == "step":
        run.resume()
    await run.wait()
