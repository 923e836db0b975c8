"""Where two values, or two runs, differ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from executors.graph.parameters import Path
from executors.graph.pinning import logic_of, wires
from memory.values import MISSING, Json, same
from studio.history.executions import Execution
from studio.history.pin_capture import pins_of
from studio.history.trace import Trace


@dataclass(frozen=True)
class Difference:
    """One path at which two values differ, with the value on each side."""

    path: Path
    left: Json
    right: Json
    """Either may be MISSING."""


@dataclass(frozen=True)
class Pair:
    """The executions of one node and iteration in two runs. A side is None if it had none."""

    left: Execution | None
    right: Execution | None
    what: Literal["presence", "input", "status", "ports", "output", "variables"] | None
    """The first thing about them that differs, if any."""
    difference: Difference | None = None


def differences(left: Json, right: Json, path: Path = ()) -> Iterator[Difference]:
    """The innermost paths at which the values differ, in order."""
    if left is right:
        return
    if isinstance(left, dict) and isinstance(right, dict):
        for key in {**left, **right}:
            yield from differences(left.get(key, MISSING), right.get(key, MISSING), (*path, key))
    elif isinstance(left, list) and isinstance(right, list):
        for index, (one, other) in enumerate(zip_longest(left, right, fillvalue=MISSING)):
            yield from differences(one, other, (*path, index))
    elif not same(left, right):
        yield Difference(path, left, right)


def compare(left: Trace, right: Trace) -> list[Pair]:
    """Every execution of either run, in the order they ended."""
    ours, theirs = _keyed(left), _keyed(right)
    rank = {key: (n, 0) for n, key in enumerate(ours)}
    after = -1
    for n, key in enumerate(theirs, 1):
        after = rank.setdefault(key, (after, n))[0]
    return [_pair(ours.get(key), theirs.get(key)) for key in sorted(rank, key=rank.__getitem__)]


def first_difference(left: Trace, right: Trace) -> Pair | None:
    return next((pair for pair in compare(left, right) if pair.what), None)


def start_difference(left: Trace, right: Trace) -> Difference | None:
    """The first difference in the runs' input or variables, under `input` or `vars`."""
    ours, theirs = (dict(zip(("input", "vars"), t.given, strict=True)) for t in (left, right))
    return next(differences(ours, theirs), None)


def edited_between(left: Trace, right: Trace) -> list[str]:
    """The ids of the nodes that were added, removed, changed or rewired."""
    ours, theirs = (
        {
            name: [logic_of(node), wires(graph, name)]
            for name, node in graph.nodes.items()
            if graph.runs(node)
        }
        for graph in (left.plan.main.structure, right.plan.main.structure)
    )
    return [name for name in {**ours, **theirs} if ours.get(name) != theirs.get(name)]


def _keyed(trace: Trace) -> dict[tuple[str, str], tuple[Execution, Json]]:
    """By node and iteration, each execution and the variables it wrote."""
    own = [e for e in trace.executions.values() if e.pinnable and not e.called and e.started_at]
    ended = [e for e in own if e.last_event is not None]
    found = [(e, {**pin.globals, **pin.writes}) for e, pin in pins_of(trace, ended)]
    found += [(e, {}) for e in own if e.last_event is None]
    return {(each[0].node, each[0].iteration): each for each in found}


def _pair(ours: tuple[Execution, Json] | None, theirs: tuple[Execution, Json] | None) -> Pair:
    if ours is None or theirs is None:
        return Pair(ours[0] if ours else None, theirs[0] if theirs else None, "presence")
    (left, left_writes), (right, right_writes) = ours, theirs
    if found := next(differences(left.input, right.input), None):
        return Pair(left, right, "input", found)
    if left.phase != right.phase:
        return Pair(left, right, "status", Difference((), left.phase, right.phase))
    if left.ports != right.ports:
        return Pair(left, right, "ports", Difference((), list(left.ports), list(right.ports)))
    if found := next(differences(left.output, right.output), None):
        return Pair(left, right, "output", found)
    found = next(differences(left_writes, right_writes), None)
    return Pair(left, right, "variables" if found else None, found)
