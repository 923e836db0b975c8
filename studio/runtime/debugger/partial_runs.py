"""Runs one node, up to a node or from a node, reusing the results that still hold."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from executors.engine.plan import Plan
from executors.graph.analysis import Structure
from executors.graph.pinning import only_feeding
from executors.graph.problems import FlowError, Problem
from memory.pins import EVERY_ITERATION, Pins
from memory.values import MISSING, Json
from studio.runtime.debugger.edits import set_input
from studio.runtime.debugger.reuse import Results
from studio.runtime.halts import Halts
from studio.runtime.run import Run
from studio.runtime.trace import Trace
from studio.runtime.workspace import Workspace

Extent: TypeAlias = Literal["only", "to", "from"]
"""`only` reuses all that is upstream, stale or not; `to` and `from` only what still holds."""
Fate: TypeAlias = Literal["runs", "reused", "pinned", "left"]


@dataclass(frozen=True)
class Partial:
    """What a partial run will do, known before it starts."""

    plan: Plan
    node: str
    extent: Extent
    input: Json
    vars: Mapping[str, Json] | None
    node_input: Json
    pins: Pins
    fates: dict[str, Fate]
    """By node. One that `runs` may still turn out to be on a dead branch."""


def prepare(
    plan: Plan,
    results: Results,
    node: str,
    extent: Extent,
    *,
    pins: Pins | None = None,
    input: Json = None,
    vars: Mapping[str, Json] | None = None,
    node_input: Json = MISSING,
) -> Partial:
    """With `node_input` the node gets that, and what would only have fed it does not run."""
    structure = plan.main.structure
    name = structure.resolve(node)
    if name is None or not structure.runs(structure.nodes[name]):
        raise FlowError([Problem(f"there is no node {node!r} that can run; choose another")])
    afresh = {name, *(inner.id for inner in structure.contents(name))}
    around = {container.id for container in structure.containers(structure.nodes[name])}
    used = {other: of for other, of in (pins or {}).items() if other not in {name, *around}}
    upstream = structure.upstream(name)
    wanted = set(structure.nodes) if extent == "from" else upstream | afresh | around
    if extent == "from":
        afresh |= structure.downstream(name)
        around |= {c.id for other in afresh for c in structure.containers(structure.nodes[other])}
    outdated = (
        {} if extent == "only" else results.outdated(structure, used, input, vars, plan.flows[1:])
    )
    always = {other for other, of in used.items() if EVERY_ITERATION in of} & wanted
    wanted -= only_feeding(structure, always, keep=afresh)
    if node_input is not MISSING:
        wanted -= _only_feeding_typed(structure, name, around)
    fates: dict[str, Fate] = {}
    for other in structure.nodes:
        holds = other not in outdated and results.reusable(structure, other)
        if other not in wanted:
            fates[other] = "left"
        elif other in always:
            fates[other] = "pinned"
        elif holds and other not in afresh and other not in around:
            fates[other], used[other] = "reused", {**results.get(other), **used.get(other, {})}
        elif structure.runs(structure.nodes[other]):
            fates[other] = "runs"
    return Partial(plan, name, extent, input, vars, node_input, used, fates)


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
    workspace: Workspace, partial: Partial, halts: Halts | None = None, *, record: bool = True
) -> tuple[Run, Trace, asyncio.Task[None]]:
    """The run, a trace that follows it, and the task that steers it until the node has run.

    A token graph cannot leave nodes out, so after the node it pauses instead of ending.
    """
    run = await workspace.start(
        partial.plan,
        partial.input,
        vars=partial.vars,
        pins=partial.pins,
        unneeded=[name for name, fate in partial.fates.items() if fate == "left"],
        halts=halts,
        record=record,
    )
    trace = run.traced()
    pauses = partial.plan.main.flow.routing == "token" and partial.extent != "from"
    if pauses or partial.node_input is not MISSING:
        run.halts.target = partial.node
    return run, trace, asyncio.create_task(_steer(run, partial, pauses))


async def _steer(run: Run, partial: Partial, pauses: bool) -> None:
    await run.wait()
    halt = run.halts.last
    if run.paused_at != partial.node or halt is None:
        return
    if partial.node_input is not MISSING:
        await set_input(run, partial.node_input)
    if halt.reason == "step" and pauses:
        run.step("over")
    elif halt.reason == "step":
        run.resume()
    await run.wait()
