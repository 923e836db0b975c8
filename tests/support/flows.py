"""Tiny graphs for tests, run on the real engine with a virtual clock."""

import asyncio
import itertools

from executors.engine.apply import fold
from studio import Flow, VirtualClock, Workspace


def node(id, type, parent=None, **params):
    return {"id": id, "type": type, "parent": parent, "params": params}


def script(id, code="", parent=None):
    return node(id, "script", parent, code=code)


def flow(*nodes, wires=None, id="test", **settings):
    """`wires` reads like "a>b>c if.true>d e>f:side". Without it, siblings form a chain."""
    if wires is None:
        families = {each["parent"]: [] for each in nodes}
        for each in nodes:
            families[each["parent"]].append(each["id"])
        wires = " ".join(">".join(family) for family in families.values())
    edges = []
    for chain in wires.split():
        for source, target in itertools.pairwise(chain.split(">")):
            source, _, from_port = source.partition(":")[0].partition(".")
            target, _, to_port = target.partition(".")[0].partition(":")
            ports = {"from_port": from_port or "main", "to_port": to_port or "main"}
            edges.append({"from": source, "to": target, **ports})
    return Flow.model_validate({"id": id, "nodes": nodes, "edges": edges, **settings})


def traced(graph, input=None, *, calls=(), folder=".", registry=None, **options):
    """The report and the trace. Every run also shows that its events fold to its live state."""

    async def go():
        async with Workspace(folder, clock=VirtualClock(eager=True), registry=registry) as space:
            run = await space.start(space.plan(graph, *calls), input, record=False, **options)
            trace = run.traced()
            report = await run.wait()
            assert comparable(fold(trace.events)) == comparable(run.engine.state)
            return report, trace

    return asyncio.run(go())


def run(graph, input=None, **options):
    return traced(graph, input, **options)[0]


def comparable(state):
    """All of a state, in a form that `==` compares by content."""
    fields = {name: getattr(state, name) for name in state.__slots__}
    return {**fields, "listeners": state.listeners.by_id}
