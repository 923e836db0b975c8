"""A run's call stack: the nodes, iterations and called workflows that lead to a position."""

from __future__ import annotations

from dataclasses import dataclass, replace

from executors.engine.keys import node_of
from executors.engine.plan import Plan
from executors.engine.state import Activation, State
from executors.graph.naming import shown_name
from memory.ids import ActivationId, ScopeId


@dataclass(frozen=True)
class StackFrame:
    """One frame of the debugger's call stack: a node or a whole workflow."""

    node: str | None
    """None for a workflow as a whole."""
    label: str
    flow: str
    activation: ActivationId
    scope: ScopeId
    """Its innermost activation and that one's scope, for evaluating there."""
    iteration: int | None = None
    attempt: int | None = None


def current(state: State) -> Activation | None:
    """The activation whose failure is held back, or else the one whose turn is next."""
    for held in state.listeners.of_kind("held").values():
        return state.activations[held.owner]
    return state.activations[state.agenda[0]] if state.agenda else None


def positions(state: State, limit: int = 50) -> list[Activation]:
    """The activations at which the run is working or waiting, the current one first."""
    first = current(state)
    found = [] if first is None else [first]
    for act in state.activations.values():
        if len(found) >= limit:
            break
        if not act.children and act is not first:
            found.append(act)
    return found


def enclosing(plan: Plan, state: State, act: Activation) -> Activation | None:
    """What stepping out of an activation finishes: its iteration, container or calling node."""

    def is_node(each: Activation) -> bool:
        return (part := plan.parts.get(each.part)) is not None and part.unit

    holders = [each for each in state.ancestors(act) if each.index is not None or is_node(each)]
    inside_its_node = act.entered_at is not None and not is_node(act)  # As a held failure is.
    return next(iter(holders[inside_its_node:]), None)


def stack(plan: Plan, state: State, act: Activation | None = None) -> list[StackFrame]:
    """The call stack, innermost first, one frame per node. By default from the current position."""
    act = act or next(iter(positions(state, 1)), None)
    frames: list[StackFrame] = []
    joins_last = False
    for each in [act, *state.ancestors(act)] if act else []:
        part = plan.parts.get(each.part)
        if not joins_last:
            flow = (part.compile_context.compiler if part else plan.main).flow
            node = node_of(each.part) or None
            label = (
                shown_name(part.compile_context.structure, part.node)
                if part
                else node or flow.label
            )
            frames.append(StackFrame(node, label, flow.id, each.id, each.scope))
        top = frames[-1]
        frames[-1] = replace(
            top,
            iteration=each.index if top.iteration is None else top.iteration,
            attempt=top.attempt or each.attempt,
        )
        # A provider that a step calls has a frame, but is no flow of its own.
        in_step = each.parent and node_of(each.part) == node_of(state.parent(each).part) != ""
        joins_last = each.node is None and (each.id != each.frame or bool(in_step))
    return frames
