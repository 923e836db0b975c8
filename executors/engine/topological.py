"""The router of data graphs: a node runs once, when each incoming edge has fired or is dead."""

from __future__ import annotations

from typing import NamedTuple

from executors.engine import events as ev
from executors.engine.parts import RETURN, Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.graph.analysis import Structure
from executors.graph.document import ERROR, MAIN, Edge
from memory.values import Json


class _Slot(NamedTuple):
    """What the router knows in advance about one of its nodes."""

    rank: int
    id: str
    part: Part
    incoming: list[Edge]
    sources: int
    successors: list[str]
    wired: frozenset[str]
    primary: str | None
    """The port that supplies `input`; None if any port may."""
    plain: bool
    """Its one edge joins an ordinary port to `main`, so its input says everything."""


class TopologicalRouter(Part):
    """The router of a data graph, which runs each node once its incoming edges are decided."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        structure = compile_context.structure
        nodes = [
            node for node in structure.children[compile_context.container] if structure.runs(node)
        ]
        self.limit = compile_context.compiler.flow.concurrency
        self.slots: dict[str, _Slot] = {}
        for rank, node in enumerate(nodes):
            incoming, outgoing = structure.incoming[node.id], structure.outgoing[node.id]
            first_port = structure.registry[node.type].input_ports(node.params)[:1]
            self.slots[node.id] = _Slot(
                rank,
                node.id,
                compile_context.compiler.node(node.id),
                incoming,
                len({edge.from_node for edge in incoming}),
                list(dict.fromkeys(edge.to_node for edge in outgoing)),
                frozenset(edge.from_port for edge in outgoing),
                next((edge.to_port for edge in incoming if edge.to_port in first_port), None),
                len(incoming) == 1
                and incoming[0].to_port == MAIN
                and incoming[0].from_port != ERROR,
            )
        self.by_rank = list(self.slots.values())
        self.roots = [slot for slot in self.by_rank if not slot.incoming]
        self.triggers = [node.id for node in nodes if structure.registry[node.type].is_trigger]
        self.starts = [node.id for node in nodes if node.type == "start"] if self.triggers else []
        disabled = {node.id for node in nodes if node.disabled}
        self.manual_starts = (
            self.starts or [name for name in self.triggers if name not in disabled][:1]
        )

    def start(self, turn: Turn, act: Activation) -> None:
        self._advance(turn, act, list(self.roots))

    def _begins(self, turn: Turn, act: Activation, slot: _Slot) -> bool:
        """Whether a node with no incoming edge runs: all do, but for other triggers."""
        if slot.id not in self.triggers and slot.id not in self.starts:
            return True
        fired = turn.state.activations[act.frame].data.get("trigger")
        return slot.id in ([fired] if fired in self.triggers else self.manual_starts)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        assert child.node is not None
        slot = self.slots[child.node]
        unhandled = outcome.failure is not None and slot.wired.isdisjoint(outcome.ports)
        if unhandled or RETURN in outcome.ports:
            turn.end(act, outcome)
        else:
            self._advance(turn, act, self._decided_by(turn, act, slot))

    def migrate(self, turn: Turn, act: Activation, before: Structure) -> None:
        """Work out afresh what is ready. What has begun or ended stays as it is."""
        for child in turn.state.children(act):
            slot = self.slots.get(child.node or "")
            rewired = slot is None or slot.incoming != before.incoming[slot.id]
            if rewired and child.entered_at is None:
                turn.finish(child, Outcome("cancelled", None, ()), tell_parent=False)
        for _ in range(len(act.ready)):
            turn.emit(ev.Dequeued(act.id))
        decided = []
        for slot in self.by_rank:
            left = len({edge.from_node for edge in slot.incoming} - act.fired.keys())
            if slot.id in act.fired or act.visits.get(slot.id):
                continue
            if not left:
                decided.append(slot)
            elif slot.id in act.notes or left < slot.sources:
                turn.note(act, slot.id, left)
        self._advance(turn, act, decided)

    def _decided_by(self, turn: Turn, act: Activation, settled: _Slot) -> list[_Slot]:
        """The successors for which `settled` was the last source to wait for."""
        decided = []
        for name in settled.successors:
            if name in act.fired or act.visits.get(name):  # It was wired in after it had run.
                continue
            slot = self.slots[name]
            if slot.sources > 1:
                left = act.notes.get(name, slot.sources) - 1
                turn.note(act, name, left or None)
                if left:
                    continue
            decided.append(slot)
        return decided

    def _advance(self, turn: Turn, act: Activation, decided: list[_Slot]) -> None:
        unneeded = turn.state.unneeded if self.compile_context.compiler is turn.plan.main else ()
        ready = []
        while decided:
            slot = decided.pop()
            if not (self._fired(act, slot) if slot.incoming else self._begins(turn, act, slot)):
                turn.emit(ev.Skipped(act.id, slot.id))
            elif slot.id in unneeded:
                turn.emit(
                    ev.Skipped(act.id, slot.id, tuple(sorted(slot.wired - {ERROR})) or (MAIN,))
                )
            else:
                ready.append(slot)
                continue
            decided += self._decided_by(turn, act, slot)
        if len(ready) == 1 and not act.ready and len(act.children) < self.limit:
            self._launch(turn, act, ready[0])
            return
        for slot in ready:
            turn.emit(ev.Queued(act.id, slot.rank))
        while act.ready and len(act.children) < self.limit:
            slot = self.by_rank[act.ready[0]]
            turn.emit(ev.Dequeued(act.id))
            self._launch(turn, act, slot)
        if not act.children:
            turn.complete(act, act.last)

    def _fired(self, act: Activation, slot: _Slot) -> list[Edge]:
        return [edge for edge in slot.incoming if edge.from_port in act.fired[edge.from_node]]

    def _launch(self, turn: Turn, act: Activation, slot: _Slot) -> None:
        memory, homes = turn.state.memory, (act.home,)
        if slot.plain:
            turn.spawn(act, slot.part, memory.output(homes, slot.incoming[0].from_node))
        elif not slot.incoming:
            turn.spawn(act, slot.part, act.input)
        else:
            fired = self._fired(act, slot)
            arrivals = [(edge.to_port, memory.output(homes, edge.from_node)) for edge in fired]
            data: dict[str, Json] = {"arrivals": arrivals}
            for edge in reversed(fired):
                if edge.from_port == ERROR:
                    data["failure"] = memory.output(homes, edge.from_node)
            primary = (value for port, value in arrivals if slot.primary in (port, None))
            turn.spawn(act, slot.part, next(primary, None), data=data)
