"""Stepping, running straight through, folding the stored journal and forking all agree."""

import itertools
import json
import random
import uuid
from types import SimpleNamespace

import pytest

from studio import Halts, VirtualClock, Workspace
from studio.bridges.mwl import import_mwl
from studio.debugger.forks import fork
from studio.history.timeline import Timeline
from tests.executors.nodes.bpmn.test_generated import Sketch
from tests.support import processes
from tests.support.flows import comparable, flow, node, script
from tests.support.needs import ROOT

MWL_CASES = sorted((ROOT / "tests/executors/nodes/mwl/cases").glob("*.json"))


def data_graph(seed):
    chance, names, nodes, wires = random.Random(seed), itertools.count(), [], []

    def fill(parent, depth):
        ports = []
        for _ in range(chance.randint(1, 5)):
            name, n = f"n{next(names)}", chance.randint(0, 3)
            kind = chance.choice(["script"] * 3 + ["if", "wait", "fail", "box"] + ["box"] * depth)
            for source in chance.sample(ports, min(len(ports), chance.randint(0, 2))):
                wires.append(f"{source}>{name}")
            ports.extend([f"{name}.true", f"{name}.false"] if kind == "if" else [name])
            if kind == "if":
                nodes.append(node(name, "if", parent, condition=f"(vars.v{n} or 0) % 2"))
            elif kind == "wait":
                nodes.append(node(name, "wait", parent, seconds=n))
            elif kind == "fail":
                retry = [{"type": "retry", "attempts": 2}] if n % 2 else []
                nodes.append({**script(name, "vars.lost = 1\n1 / 0", parent), "middleware": retry})
                nodes.append(script(f"{name}m", "output = input.code", parent))
                wires.append(f"{name}.error>{name}m")
            elif kind == "box" and depth:
                loop = node(name, "for_each", parent, items=f"list(range({n}))")
                nodes.append(chance.choice([loop, node(name, "group", parent)]))
                fill(name, depth - 1)
            else:
                code = f"vars.v{n} = (vars.v{n} or 0) + 1\nset_global('g', {n})\noutput = [input]"
                nodes.append(script(name, code, parent))

    fill(None, 2)
    return flow(*nodes, wires=" ".join(wires), concurrency=chance.choice([1, 1, 3])), None, None


def process(seed):
    sketch = Sketch(random.Random(seed), itertools.count())
    sketch.wire("start", sketch.block(3)[0])
    return processes.process(*sketch.parts(), **sketch.nodes), None, None


def definition(path):
    case = json.loads(path.read_text())
    graph = import_mwl(json.dumps(case["definition"]).encode(), path.name)[0]
    return graph, case.get("input"), case.get("with")


async def to_the_end(run, move):
    """The state at each halt. Whenever nothing else can happen, the oldest task is completed."""
    states = []
    while not (await run.rest()).result:
        if run.status == "paused":
            states.append(comparable(run.engine.state.copy()))
            move(run)
        else:
            task = next(iter(run.engine.state.listeners.of_kind("task")))
            await run.act(lambda engine, task=task: engine.deliver(task, {"vars": {}}))
    return states


@pytest.mark.parametrize(
    ("make", "key"),
    [
        *((data_graph, seed) for seed in range(25)),
        *((process, seed) for seed in range(20)),
        *((definition, path) for path in MWL_CASES if "reject" not in path.stem),
    ],
    ids=lambda each: getattr(each, "stem", None),
)
async def test_every_way_through_a_run_gives_the_same_states(tmp_path, monkeypatch, make, key):
    graph, value, variables = make(key)
    for module in ("memory.metadata", "studio.debugger.forks"):
        monkeypatch.setattr(f"{module}.uuid", SimpleNamespace(uuid4=lambda: uuid.UUID(int=1)))

    async def go(halts, move, record=False):
        async with Workspace(tmp_path, clock=VirtualClock(eager=True)) as workspace:
            run = await workspace.start(graph, value, vars=variables, halts=halts, record=record)
            trace = run.traced()
            halted = await to_the_end(run, move)
            return await run.rest(), halted, await workspace.trace(run.id) if record else trace

    stepping, watching = Halts(), Halts()
    stepping.at_next_node = watching.on_failure = True
    straight, _, stored = await go(Halts(), None, record=True)
    stepped, halted, _ = await go(stepping, lambda run: run.step())
    held = (await go(watching, lambda run: run.resume()))[0]
    assert stepped == straight
    assert (held.result, held.vars, held.completed) == (
        straight.result,
        straight.vars,
        straight.completed,
    )

    timeline = Timeline(stored)
    moments = [n for n, step in enumerate(timeline.steps) if step.kind == "node"]
    folded = [comparable(timeline.at(n).state) for n in moments]
    for state in [*folded, *halted]:
        state["memory"].metadata = None  # Only a recorded run has a process number.
    assert folded == halted

    for moment in random.Random(0).sample(moments, min(4, len(moments))):
        async with Workspace(tmp_path, clock=VirtualClock(eager=True)) as workspace:
            run, _ = await fork(workspace, Timeline(stored), moment, record=False)
            await to_the_end(run, lambda run: run.resume())
            assert await run.rest() == straight
