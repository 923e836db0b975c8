"""Generated block-structured processes, stepped on the bare engine."""

import itertools
import random

import pytest

from executors.engine.apply import fold
from executors.engine.core import Engine
from executors.engine.plan import Plan
from executors.nodes import builtin_types
from memory.execution_memory import ROOT_SCOPE
from memory.metadata import ExecutionMetadata
from tests.support import processes as p
from tests.support.flows import comparable


class Sketch:
    """One container. Each block gives its first node, its last, and the variables it must set."""

    def __init__(self, chance, numbers):
        self.chance, self.numbers = chance, numbers
        self.wires, self.when, self.nodes = [], {}, {}

    def add(self, node):
        name = f"n{next(self.numbers)}"
        self.nodes[name] = node
        return name

    def wire(self, source, target, condition=None):
        self.wires.append(f"{source}>{target}")
        self.when[f"{source}>{target}"] = condition

    def parts(self):
        return " ".join(self.wires), self.when

    def block(self, depth):
        leaves = [self.script, self.waiting]
        nests = [self.sequence, self.gateways, self.gateways, self.loop, self.nested, self.aborted]
        nests += [self.watched, self.race, self.repeated, self.cancelled]
        return self.chance.choice(nests)(depth - 1) if depth else self.chance.choice(leaves)()

    def script(self):
        variable = f"v{next(self.numbers)}"
        node = p.code(f"{variable} = 1")
        name = self.add(
            p.undone(node, p.code("undone = 1")) if self.chance.random() < 0.3 else node
        )
        return name, name, {variable}

    def waiting(self):
        name = self.add(self.chance.choice([p.element("user_task"), p.catch(p.timer("PT1S"))]))
        return name, name, set()

    def sequence(self, depth):
        first, second = self.block(depth), self.block(self.chance.randint(0, depth))
        self.wire(first[1], second[0])
        return first[0], second[1], first[2] | second[2]

    def gateways(self, depth):
        kind = self.chance.choice(["parallel", "inclusive", "exclusive"])
        closing = self.chance.choice([kind, "inclusive"])
        split, join = (self.add(p.element(f"{each}_gateway")) for each in (kind, closing))
        holds = [True, self.chance.random() < 0.5, False][: self.chance.randint(2, 3)]
        self.chance.shuffle(holds)
        sets = []
        for true in holds:
            first, last, variables = self.block(self.chance.randint(0, depth))
            self.wire(split, first, str(true))
            self.wire(last, join)
            sets += [variables] if true or kind == "parallel" else []
        return split, join, sets[0] if kind == "exclusive" else set().union(*sets)

    def loop(self, depth):
        turns = f"t{next(self.numbers)}"
        count = self.add(p.code(f"{turns} = ({turns} or 0) + 1"))
        first, last, variables = self.block(depth)
        test, out = self.add(p.element("exclusive_gateway")), self.add(p.element("task"))
        for edge in ((count, first), (last, test), (test, count, f"{turns} < 2"), (test, out)):
            self.wire(*edge)
        return count, out, variables

    def container(self, depth, ending, **settings):
        inner = Sketch(self.chance, self.numbers)
        first, last, variables = inner.block(depth)
        inner.wire(inner.add(p.start()), first)
        inner.wire(last, inner.add(ending))
        return self.add(p.sub(*inner.parts(), **settings, **inner.nodes)), variables

    def nested(self, depth):
        ending = self.chance.choice(
            [p.end(), p.end(p.on("terminate")), p.end(p.on("compensation"))]
        )
        name, variables = self.container(depth, ending)
        return name, name, variables

    def repeated(self, depth):
        loop = {"kind": self.chance.choice(["parallel", "sequential"]), "cardinality": "2"}
        loop["completion_condition"] = self.chance.choice([None, "True"])
        name, _ = self.container(depth, p.end(), loop=loop)
        return name, name, set()

    def aborted(self, depth):
        kind = self.chance.choice(["error", "escalation"])
        type = self.chance.choice(["sub_process", "transaction"])
        name, _ = self.container(depth, p.end(p.on(kind, code="X")), type=type)
        return *self.either(name, self.add(p.boundary(name, p.on(kind)))), set()

    def cancelled(self, depth):
        name, _ = self.container(depth, p.end(p.on("cancel")), type="transaction")
        caught = self.add(p.boundary(name, p.on("cancel")))
        hazard = self.add(p.boundary(name, p.on("error", code="503")))
        return *self.either(name, caught, hazard), set()

    def watched(self, depth):
        name, _ = self.container(depth, p.end())
        interrupting = self.chance.random() < 0.5
        late = self.add(p.boundary(name, p.timer("PT1S"), interrupting=interrupting))
        if interrupting:
            return *self.either(name, late), set()
        self.wire(late, self.block(0)[0])
        return name, name, set()

    def race(self, depth):
        gateway = self.add(p.element("event_gateway"))
        rivals = [self.add(p.catch(p.timer("PT1S"))) for _ in range(2)]
        for rival in rivals:
            self.wire(gateway, rival)
        return gateway, self.either(*rivals)[1], set()

    def either(self, *sources):
        merge = self.add(p.element("exclusive_gateway"))
        for source in sources:
            self.wire(source, merge)
        return sources[0], merge


@pytest.mark.parametrize("seed", range(150))
def test_a_block_structured_process_ends_cleanly_from_wherever_it_is_resumed(seed):
    chance = random.Random(seed)
    sketch = Sketch(chance, itertools.count())
    first, _, variables = sketch.block(4)
    sketch.wire("start", first)
    flow = p.process(*sketch.parts(), **sketch.nodes)
    engine, journal = Engine(Plan([flow], builtin_types()), lambda: 0.0), []
    engine.start(ExecutionMetadata())
    resume_at = chance.randint(1, 30)

    for turn in itertools.count():
        state = engine.state
        if state.outcome is not None:
            break
        awaited = [each.id for each in state.listeners.by_id.values() if each.kind != "join"]
        if awaited and (not state.agenda or chance.random() < 0.2):
            engine.deliver(chance.choice(awaited), {"vars": {}})
        else:
            engine.step()
        journal += engine.take_events()
        if turn == resume_at:
            engine = Engine(Plan([flow], builtin_types()), lambda: 0.0, fold(journal))

    assert state.outcome.result["type"] == "success", state.outcome.failure
    assert (list(state.memory.scopes), state.activations) == ([ROOT_SCOPE], {})
    assert variables <= state.memory.globals.keys()
    assert comparable(fold(journal)) == comparable(state)
