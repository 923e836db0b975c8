"""One workflow's pinned outputs, checked against its graph."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from executors.graph.analysis import Structure
from executors.graph.document import ERROR, MAIN, Node
from executors.graph.naming import find_node
from executors.graph.pinning import own_logic, upstream_logic, why_unpinnable
from executors.graph.problems import FlowError, Problem
from memory.pins import EVERY_ITERATION, Pin, Pins
from memory.values import Json
from pinned_data.outputs import DEFAULT_SET, Fingerprint, PinInfo, PinnedOutputs
from studio.history.pin_capture import pins_chosen, pins_from
from studio.history.trace import Trace

Given: TypeAlias = tuple[Json, Json]
"""A run's input and its first variables."""


@dataclass(frozen=True)
class PinEntry:
    """A stored pin, as a list of pins shows it."""

    info: PinInfo
    stale: str | None
    """Why it no longer fits its node. It applies all the same."""


class FlowPins:
    """One pin set of a flow as it is now. A refusal is a `FlowError` that names the node."""

    def __init__(
        self, outputs: PinnedOutputs, structure: Structure, pin_set: str = DEFAULT_SET
    ) -> None:
        self.outputs = outputs
        self.pin_set = pin_set
        self.given: Given | None = None
        """What the next run will start with, where that is known. A pin made for other is stale."""
        self._structure = structure

    async def load(self) -> Pins:
        """The pins that a run can use. A stale one makes its node warn when it is used."""
        pins = await self.outputs.load(self.pin_set)
        found = _usable(pins, self._structure)
        for entry in await self.entries() if found else ():
            of_node, iteration = found.get(entry.info.node_id, {}), entry.info.iteration
            if entry.stale and iteration in of_node:
                of_node[iteration] = _stale(of_node[iteration], entry.stale)
        return found

    async def set(self, node: str, pin: Pin | Mapping[str, Pin], run_id: str | None = None) -> None:
        """Pin a node, known by id or name: once for all iterations, or by iteration."""
        found = self._pinnable(node)
        ports = self._structure.registry[found.type].output_ports(found.params)
        for one in [pin] if isinstance(pin, Pin) else pin.values():
            if one.failure is None and ports and one.port not in ports:
                choice = " or ".join(repr(port) for port in ports if port != ERROR)
                raise FlowError([Problem(f"it has no port {one.port!r}; pin {choice}", found.id)])
        mark = _fingerprint(self._structure, found, _digest(self.given))
        await self.outputs.set(found.id, pin, pin_set=self.pin_set, run_id=run_id, fingerprint=mark)

    async def set_from(self, trace: Trace, node: str, iteration: str | None = None) -> None:
        """Pin what a node gave in a run: in one iteration, or else in each that it ran in."""
        found = self._pinnable(node)
        pins = await asyncio.to_thread(pins_from, trace, found.id)
        if iteration is not None:
            pins = {key: pin for key, pin in pins.items() if key == iteration}
        if not pins:
            raise FlowError([Problem("it has no output in this run; run it first", found.id)])
        if iteration is None:
            await self.clear(found.id)
            pins = {EVERY_ITERATION: pins["@0"]} if list(pins) == ["@0"] else pins
        then = trace.plan.main.structure
        await self.outputs.set(
            found.id,
            pins,
            pin_set=self.pin_set,
            run_id=trace.state.memory.metadata.execution_id,
            fingerprint=_fingerprint(then, then.nodes[found.id], _digest(self.given)),
        )

    async def clear(self, node: str | None = None, iteration: str | None = None) -> int:
        """Remove one node's pins, or all, and say how many went."""
        node_id = node and (self._structure.resolve(node) or node)
        return await self.outputs.clear(node_id, iteration, pin_set=self.pin_set)

    async def entries(self) -> list[PinEntry]:
        infos, nodes = await self.outputs.entries(self.pin_set), self._structure.nodes
        present = {info.node_id for info in infos} & nodes.keys()
        given = _digest(self.given) if infos else None
        now = {name: _fingerprint(self._structure, nodes[name], given) for name in present}
        return [
            PinEntry(info, info.fingerprint.stale_reason(now[info.node_id]))
            if info.node_id in now
            else PinEntry(info, "its node was deleted")
            for info in infos
        ]

    def first_port(self, node: str) -> str:
        found = self.node(node)
        node_type = self._structure.registry.get(found.type)
        ports = node_type.output_ports(found.params) if node_type else ()
        return next((port for port in ports if port != ERROR), MAIN)

    def node(self, name: str) -> Node:
        return find_node(self._structure, self._structure.resolve(name) or name)

    def _pinnable(self, name: str) -> Node:
        found = self.node(name)
        if reason := why_unpinnable(self._structure, found):
            raise FlowError([Problem(f"it cannot be pinned: {reason}", found.id)])
        return found


def inherited_pins(trace: Trace, structure: Structure, given: Given) -> Pins:
    """The pins that a run had, for a new run of this graph. One that has gone stale warns."""
    then, pins = trace.plan.main.structure, _usable(pins_chosen(trace.state), structure)
    digests = (_digest(trace.given), _digest(given)) if pins else (None, None)
    for name in pins.keys() & then.nodes.keys():
        before = _fingerprint(then, then.nodes[name], digests[0])
        if why := before.stale_reason(_fingerprint(structure, structure.nodes[name], digests[1])):
            pins[name] = {iteration: _stale(pin, why) for iteration, pin in pins[name].items()}
    return pins


def _usable(pins: Pins, structure: Structure) -> dict[str, dict[str, Pin]]:
    nodes = structure.nodes
    usable = (n for n in pins if n in nodes and not why_unpinnable(structure, nodes[n]))
    return {name: dict(pins[name]) for name in usable}


def stale_pin_warning(reason: str) -> str:
    return f"its pin is used but stale: {reason}"


def _stale(pin: Pin, reason: str) -> Pin:
    return replace(pin, warnings=(stale_pin_warning(reason),))


def _fingerprint(structure: Structure, node: Node, given: str | None) -> Fingerprint:
    logic = Fingerprint.of(own_logic(structure, node), upstream_logic(structure, node))
    return replace(logic, given=given)


def _digest(given: Given | None) -> str | None:
    return None if given is None else Fingerprint.of(None, given=[given[0], given[1] or {}]).given
