"""Data provenance: which node wrote a variable, and through which splits and merges it arrived."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from executors.engine import events as ev
from executors.engine.keys import node_of
from executors.engine.state import State
from memory.execution_memory import ROOT_ACTIVATION, ROOT_SCOPE
from memory.ids import ScopeId
from memory.scopes import VariableScopeCloned, VariableScopesRemoved, VariablesMerged
from studio.history.trace import Trace


@dataclass(frozen=True)
class Link:
    """One hop in a variable's provenance: a write, a merge, or a copy into a branch."""

    how: Literal["written", "given", "edited", "preloaded", "merged", "copied"]
    """`given` with the run; `copied` into a branch at a split."""
    node: str | None
    scope: ScopeId
    position: int
    """The position of the event, for `Timeline.step_at`."""


def provenance(trace: Trace, name: str, scope: ScopeId = ROOT_SCOPE) -> list[Link]:
    """The hops from the latest back to the write. Empty if the variable is not visible there."""
    within, links = holder(trace.state, scope, name), []
    for position in reversed(range(len(trace.events))):
        event = trace.events[position]
        if within is None:
            break
        if type(event) is VariableScopeCloned and event.new_scope_id == within:
            links.append(Link("copied", event.opened_by, within, position))
            within = holder(trace.state_at(position), event.source_scope_id, name)
        elif type(event) is VariablesMerged and event.variables_id == within:
            grown = event.appended or ()
            if name in event.variables or name in grown:
                links.append(_link(trace, event, position))
                within = event.merged_from
    return links


def holder(state: State, scope: ScopeId, name: str) -> ScopeId | None:
    """The scope in which a variable that is visible from `scope` is stored."""
    scopes = state.memory.scopes
    around = scopes.lineage(scope if scope in scopes else None)
    return next((each.id for each in around if name in each.held), None)


def _join_after(trace: Trace, merge: VariablesMerged, position: int) -> str | None:
    """The join that a merge was for. Its container merges the branches, then starts it."""
    later = (trace.events[at] for at in range(position, len(trace.events)))
    after = next(
        (e for e in later if type(e) not in (VariablesMerged, VariableScopesRemoved)), None
    )
    if type(after) is ev.Created and after.first and after.parent == merge.writer:
        return node_of(after.part)
    return None


def _link(trace: Trace, event: VariablesMerged, position: int) -> Link:
    scope = event.variables_id
    if event.writer is None:
        return Link("edited", None, scope, position)
    if event.writer == ROOT_ACTIVATION and event.merged_from is None:
        return Link("given", None, scope, position)
    earlier = (trace.events[at] for at in reversed(range(position)))
    made = next(e for e in earlier if type(e) is ev.Created and e.id == event.writer)
    node = node_of(made.part) or None
    if event.merged_from is not None:
        return Link("merged", _join_after(trace, event, position) or node, scope, position)
    return Link("preloaded" if event.preloaded else "written", node, scope, position)
