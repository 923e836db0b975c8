"""A user's edits to a run that is paused or waiting. Each is a turn in the journal."""

from __future__ import annotations

from executors.engine import events as ev
from executors.engine.core import Engine
from executors.engine.state import Activation
from executors.engine.turn import Turn
from memory.errors import UserError
from memory.execution_memory import ROOT_SCOPE
from memory.ids import ActivationId, ScopeId
from memory.scopes import VariablesMerged
from memory.values import Json, freeze, same
from studio.history.stack import positions
from studio.runtime.run import Run


async def set_variable(run: Run, name: str, value: Json, scope: ScopeId | None = None) -> None:
    """Sets a variable, by default in the scope of the run's current position."""
    variables = freeze({name: value})

    def edit(engine: Engine) -> None:
        target = scope or (
            _current_positions(engine)[0].scope if engine.state.activations else ROOT_SCOPE
        )
        if target not in engine.state.memory.scopes or engine.state.outcome:
            raise UserError("that scope has ended; fork from an earlier step to change it")

        def change(turn: Turn) -> None:
            turn.emit(ev.Edited("variable", name))
            turn.emit(VariablesMerged(target, variables))

        engine.intervene(change)

    await run.act(edit)


async def set_output(run: Run, node: str, value: Json, at: ActivationId | None = None) -> None:
    """Replaces a node's output, also for the nodes that are about to take it as their input.

    It is the output that the activation `at` sees: by default, the one at the current position.
    """
    frozen = freeze(value)

    def edit(engine: Engine) -> None:
        state = engine.state
        act = (state.activations.get(at) if at else None) or _current_positions(engine)[0]
        structure = engine.turn.part(act).compile_context.structure
        node_id = structure.resolve(node) or node
        homes = (each.home for each in state.lineage(act))
        home = next((h for h in homes if node_id in state.memory.outputs[h]), None)
        if home is None:
            raise UserError(f"node {node!r} has no output here; edit one that has run")
        old, fed = state.memory.outputs[home][node_id], structure.outgoing[node_id]
        readers = {edge.to_node for edge in fed}

        def change(turn: Turn) -> None:
            turn.emit(ev.Edited("output", node_id))
            turn.emit(ev.OutputSet(home, node_id, frozen))
            for each in list(state.activations.values()):
                if each.entered_at is None and each.home == home and each.node in readers:
                    _replace_input(turn, each, old, frozen)

        engine.intervene(change)

    await run.act(edit)


async def set_input(run: Run, value: Json) -> None:
    """Replaces the input of the node whose turn is next."""
    frozen = freeze(value)

    def edit(engine: Engine) -> None:
        act = _current_positions(engine)[0]
        if act.entered_at is not None:
            raise UserError("no node is about to run; pause before one to change its input")

        def change(turn: Turn) -> None:
            turn.emit(ev.Edited("input", turn.part(act).node.id))
            _replace_input(turn, act, act.input, frozen)

        engine.intervene(change)

    await run.act(edit)


def _current_positions(engine: Engine) -> list[Activation]:
    if found := positions(engine.state, 1):
        return found
    raise UserError("the run has ended; fork from one of its steps to change it")


def _replace_input(turn: Turn, act: Activation, old: Json, new: Json) -> None:
    data: dict[str, Json] = dict(act.data)
    if "arrivals" in data:
        arrivals = [list(arrival) for arrival in act.data["arrivals"]]
        for arrival in [each for each in arrivals if same(each[1], old)][:1]:
            arrival[1] = new
        data["arrivals"] = arrivals
    value = new if same(act.input, old) else act.input
    turn.emit(ev.Rebound(act.id, act.part, value, freeze(data)))
