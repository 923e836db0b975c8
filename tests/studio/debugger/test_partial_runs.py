"""Whatever was edited, pinned and partly run before, reuse never changes a result."""

import random

import pytest

from executors.engine.plan import Plan
from executors.nodes import builtin_types
from studio import Pin
from studio.debugger.partial_runs import prepare
from studio.debugger.result_cache import ResultCache
from tests.support.flows import flow, node, script, traced

WIRES = "a>b a>c b>list list>each each>sum c>if if.true>yes if.false>no sum>last"
CODE = {
    "a": "output = input + {n}",
    "b": "vars.x = input * {n}",
    "c": "output = input + {n}",
    "aside": "vars.y = {n}",
    "list": "output = [input, {n}]",
    "one": "output = item + {n}",
    "two": "output = input * {n} + vars.x",
    "sum": "output = sum(input) // {n}",
    "yes": "output = input - {n}",
    "no": "output = nodes['a'] + {n}",
    "last": "output = input + vars.x + vars.y + {n}",
}


def graph(numbers):
    inside = dict.fromkeys(("one", "two"), "each")
    scripts = (script(id, code.format(n=numbers[id]), inside.get(id)) for id, code in CODE.items())
    branch = node("if", "if", condition="input % 2")
    return flow(*scripts, node("each", "for_each"), branch, wires=f"{WIRES} one>two")


def outputs(trace, name):
    return [(each.phase, each.output) for each in trace.by_node[name]]


@pytest.mark.parametrize("seed", [0, 4, 5, 9, 10])
def test_a_node_gives_in_a_run_up_to_it_what_it_gives_in_a_whole_run(seed):
    chance, results = random.Random(seed), ResultCache()
    numbers, pins, given, reused = dict.fromkeys(CODE, 1), {}, 1, 0
    for _ in range(30):
        match chance.randrange(8):
            case 0 | 1 | 2:
                numbers[chance.choice(list(CODE))] = chance.randint(1, 3)
            case 3:
                pinned = chance.choice(["a", "c", "one", "sum"])
                if pins.pop(pinned, None) is None:
                    pins[pinned] = {"": Pin(chance.randint(1, 3))}
            case 4:
                given = chance.randint(1, 2)
        now, name = graph(numbers), chance.choice([id for id in CODE if id not in pins])
        extent = chance.choice(["only", "to", "to", "from"])
        wanted = prepare(
            Plan([now], builtin_types()), results, name, extent, pins=pins, input=given
        )
        left = [id for id, action in wanted.actions.items() if action == "left"]
        part = traced(now, given, pins=wanted.pins, unneeded=left)[1]
        results.absorb(part)
        reused += "reused" in wanted.actions.values()
        if extent != "only":
            assert outputs(part, name) == outputs(
                traced(now, given, pins=pins, unneeded=())[1], name
            )
    assert reused
