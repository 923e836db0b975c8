"""What pending effects read, checked against plain copies, and what that costs."""

import itertools
import random
import sys
import threading
import tracemalloc

import pytest

from executors.engine.state import State
from memory.execution_memory import ExecutionMemory, Place
from memory.reader import MemoryReader
from memory.scopes import ChildVariableScopeCreated, VariableScopeCloned, VariablesMerged
from memory.values import MISSING, freeze
from studio.store.codec import Decoder, Encoder
from studio.store.snapshots import decode_state, encode_state

ROOT, CHILD, BRANCH = 1, 2, 3
PLACES = [Place(ROOT, ROOT, [1]), Place(CHILD, ROOT, [2, 1]), Place(BRANCH, ROOT, [1])]
TOP = PLACES[0]
NAMES = "abc"


def fresh():
    memory = ExecutionMemory(outputs={1: {}, 2: {}})
    memory.scopes.create(ChildVariableScopeCreated(ROOT, None))
    memory.scopes.create(ChildVariableScopeCreated(CHILD, ROOT))
    memory.scopes.clone(VariableScopeCloned(BRANCH, ROOT))
    return memory


def write(memory, scope=ROOT, **values):
    memory.write_variables(VariablesMerged(scope, freeze(values)))


def append(memory, name, item, scope=ROOT):
    memory.write_variables(VariablesMerged(scope, {}, appended=freeze({name: [item]})))


def begin(memory, effect, place=TOP):
    memory.effect_began(effect, place)
    return memory.as_of(effect, place)


def all_read(memory, place):
    reader = MemoryReader(memory, place.scope)
    reads = [(reader.variable(name), reader.global_value(name)) for name in NAMES]
    return reader.variables(), reads, [memory.output(place.homes, name) for name in NAMES]


def stored(memory):
    encoder = Encoder()
    return encode_state(State(memory), encoder), encoder.blobs


@pytest.mark.parametrize("seed", range(25))
def test_every_effect_reads_what_a_copy_made_at_its_start_would_hold(seed):
    chance, memory, ids = random.Random(seed), fresh(), itertools.count(1)
    pending, views = {}, {}
    for step in range(300):
        name, scope = chance.choice(NAMES), chance.choice([ROOT, ROOT, CHILD, BRANCH])
        match chance.choice(["begin", "end", "set", "set", "unset", "append", "output", "restart"]):
            case "begin":
                effect, place = next(ids), chance.choice(PLACES)
                pending[effect] = place
                views[effect] = begin(memory, effect, place), place, all_read(memory, place)
            case "end" if pending:
                effect, cancelled = chance.choice(list(pending)), chance.random() < 0.2
                memory.effect_ended(effect, pending.pop(effect), cancelled=cancelled)
                if not cancelled:  # A cancelled one may go on reading while it cleans up.
                    del views[effect]
            case "set":
                write(memory, scope, **{name: [step]})
            case "unset":
                memory.write_variables(VariablesMerged(scope, {}, unset=[name]))
            case "append":
                append(memory, name, step, scope)
            case "output":
                memory.write_output(chance.choice([1, 2]), name, chance.choice([step, MISSING]))
            case "restart" if chance.random() < 0.2:
                data, blobs = stored(memory)
                restored = decode_state(data, Decoder(blobs)).memory
                assert restored == memory == memory.copy()
                memory = chance.choice([restored, memory.copy()])
                for effect, place in pending.items():
                    views[effect] = memory.as_of(effect, place), *views[effect][1:]
        for view, place, expected in views.values():
            assert all_read(view, place) == expected


def test_a_thread_reads_one_moment_while_the_run_keeps_writing():
    memory, seen, done = fresh(), [], threading.Event()
    write(memory, a=[0], b=0)
    append(memory, "a", 1)
    view, expected = begin(memory, 1), ({"a": [0, 1], "b": 0}, None)

    def read():
        while not done.is_set() or not seen:
            seen.append((view.variables(ROOT), view.output([1], "c")) == expected)

    interval, reader = sys.getswitchinterval(), threading.Thread(target=read)
    sys.setswitchinterval(1e-6)
    try:
        reader.start()
        for effect in range(2, 1000):
            memory.effect_began(effect, TOP)
            write(memory, b=effect, **{f"new {effect % 50}": effect})
            append(memory, "a", effect)
            memory.write_output(1, "c", effect)
            memory.effect_ended(effect, TOP, cancelled=False)
    finally:
        done.set()
        reader.join()
        sys.setswitchinterval(interval)
    assert set(seen) == {True}


def test_reading_changes_nothing():
    memory = fresh()
    write(memory, a=[0])
    append(memory, "a", 1)
    scope = memory.scopes[ROOT]
    held = dict(scope.held)
    for _ in range(2):
        assert all_read(memory, TOP)[0] == scope.values == {"a": [0, 1]}
        assert memory.scopes.changes(ROOT) == ({"a": [0, 1]}, [])
    assert scope.held.keys() == held.keys() and scope.held["a"] is held["a"]
    assert memory.variable(ROOT, "a") is memory.variable(ROOT, "a")


def test_a_copy_and_its_original_append_independently():
    memory = fresh()
    append(memory, "a", 1)
    twin = memory.copy()
    append(memory, "a", 2)
    append(twin, "a", 3)
    assert (memory.globals, twin.globals) == ({"a": [1, 2]}, {"a": [1, 3]})


def test_beginning_an_effect_and_writing_beside_it_copy_nothing_of_a_large_run():
    memory = fresh()
    write(memory, a=list(range(100_000)), **{f"v{n}": n for n in range(10_000)})
    memory.outputs[1].update({f"n{n}": n for n in range(10_000)})
    tracemalloc.start()
    try:
        view = begin(memory, 1)
        append(memory, "a", 0)
        write(memory, v1=-1)
        memory.write_output(1, "n1", -1)
        seen = view.variable(ROOT, "v1"), view.output([1], "n1"), len(view.variable(ROOT, "a"))
        memory.effect_ended(1, TOP, cancelled=False)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert seen == (1, 1, 100_000)
    assert peak < 20_000  # One copy of the smallest of these tables takes 200,000 bytes.


def test_one_slow_effect_keeps_few_versions_alive_and_none_once_it_ends():
    memory = fresh()
    write(memory, a=0)
    slow = begin(memory, 1)
    for effect in range(2, 1000):
        memory.effect_began(effect, TOP)
        write(memory, a=effect)
        memory.effect_ended(effect, TOP, cancelled=False)
        assert len(memory.variable_versions[ROOT].earlier["a"]) <= 4
    assert slow.variable(ROOT, "a") == 0
    memory.effect_ended(1, TOP, cancelled=False)
    assert (memory.variable_versions, memory.output_versions) == ({}, {})


def test_a_list_of_very_many_appends_is_read_and_freed_without_recursion():
    memory = fresh()
    for n in range(50_000):
        append(memory, "a", n)
    assert memory.variable(ROOT, "a") == list(range(50_000))
