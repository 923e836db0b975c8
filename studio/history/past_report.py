"""A run's report at a past moment, found from its events."""

from __future__ import annotations

from collections.abc import Sequence

from executors.engine import events as ev
from executors.engine.apply import apply, fold
from executors.engine.state import State
from memory.errors import UserError
from memory.scopes import Event
from studio.history.report import Report, report_of


def report_after(events: Sequence[Event], completions: int) -> Report:
    """The report as it stood when so many nodes had completed, before anything else began."""
    if completions < 0:
        raise UserError("steps count from 0; ask for a later one")
    state, cut, found = State(), 0, completions == 0
    for position, event in enumerate(events):
        begins = type(event) is ev.Began and (completions or state.activations[event.id].node)
        if found and (begins or type(event) is ev.Ticked):
            return report_of(state)
        apply(state, event)
        if len(state.completed) > completions:  # Within the same turn, as when a container ends.
            return report_of(fold(events[:cut]), "running")
        if not found and len(state.completed) == completions:
            cut, found = position + 1, True
    if not found:
        done = len(state.completed)
        raise UserError(f"the run has {done} completions; ask for a step from 0 to {done}")
    return report_of(state)
