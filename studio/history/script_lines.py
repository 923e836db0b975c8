"""A Script node's run, line by line. Scripts are deterministic, so a dry run can trace them."""

from __future__ import annotations

from typing import NamedTuple

from executors.engine.core import Engine
from executors.expressions import language
from executors.nodes.script import ScriptNode
from studio.history.console import Sandbox
from studio.history.trace import Trace


class Lines(NamedTuple):
    """A script's source with its line-by-line trace."""

    label: str
    source: str
    trace: language.Trace

    @property
    def stops(self) -> list[language.TraceStep]:
        """The points to pause at: before each line that runs, and at the end."""
        return [*self.trace.steps, *filter(None, [self.trace.end])]


def lines(trace: Trace) -> Lines | None:
    """None unless the node whose turn is next is a script. It changes nothing in `trace`."""
    if not trace.state.agenda or trace.state.listeners.of_kind("held"):
        return None
    state = trace.state.copy()
    engine, first = Engine(trace.plan, lambda: state.clock, state), state.agenda[0]
    node = engine.turn.part(state.activations[first]).node
    # What wraps the script, such as a retry or a mapping, takes its turns on the copy.
    while node.type == "script" and (act := engine.upcoming):
        part = engine.turn.part(act)
        inside = act.id == first or any(each.id == first for each in state.ancestors(act))
        if not inside or engine.pin_for(act, part):
            break
        if isinstance(part, ScriptNode):
            traced = part.script.trace(Sandbox(engine.turn, act))
            return Lines(node.label, str(node.params.get("code", "")), traced)
        engine.step()
    return None
