"""Merging and removing branch scopes. A router owns the branches of its container and no others."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from executors.engine.state import Activation
from executors.engine.turn import Turn
from memory.ids import ScopeId


def rejoin(
    turn: Turn, router: Activation, arrived: Iterable[ScopeId], closes: Callable[[str], bool]
) -> ScopeId:
    """Merge the branches that met at a join, and give the scope in which one token continues.

    `closes` says whether the join is the other end of the split at a given node.
    """
    scopes = turn.state.memory.scopes
    in_creation_order = sorted(set(arrived))
    ends = set(in_creation_order)
    while len(ends) > 1:
        youngest = max(ends)
        ends.remove(youngest)
        ends.add(_origin(turn, youngest))
    common = ends.pop()
    # A split may have taken a single flow, or its other branches may have ended on the way.
    while common in router.scopes and closes(scopes[common].opened_by or ""):
        common = _origin(turn, common)
    passed = set()
    for scope in in_creation_order:
        while scope != common:
            _merge(turn, router, scope)
            passed.add(scope)
            scope = _origin(turn, scope)
    if empty := sorted((scope for scope in passed if not scopes[scope].users), reverse=True):
        turn.remove_scopes(*empty)
    return common


def end(turn: Turn, router: Activation, scope: ScopeId) -> None:
    """A token has ended without a join."""
    if scope in router.scopes:
        _merge(turn, router, scope)
        drop(turn, router, scope)


def drop(turn: Turn, router: Activation, scope: ScopeId) -> None:
    """Remove a branch without merging it, unless another token works there."""
    if scope in router.scopes and not turn.state.memory.scopes[scope].users:
        origin = _origin(turn, scope)
        turn.remove_scopes(scope)
        merge_finished(turn, router, origin)


def merge_finished(turn: Turn, router: Activation, scope: ScopeId) -> None:
    """Merge and remove each branch, from here outward, that has no token or sub-branch left."""
    scopes = turn.state.memory.scopes
    while scope in router.scopes and not scopes[scope].users and not scopes[scope].branches:
        origin = _origin(turn, scope)
        turn.merge_scope(router, scope)
        turn.remove_scopes(scope)
        scope = origin


def keep_writes(turn: Turn, router: Activation, scope: ScopeId) -> None:
    """Keep what one token wrote on its way here, before all the others are cancelled."""
    scopes = turn.state.memory.scopes
    kept: list[ScopeId] = []
    while scope in router.scopes:
        if not kept or not scopes[scope].users:
            kept.append(scope)
        scope = _origin(turn, scope)
    for branch in reversed(kept):
        written, unset = scopes.changes(branch)
        turn.write(router, written, unset=unset, merged_from=branch)


def _origin(turn: Turn, scope: ScopeId) -> ScopeId:
    origin = turn.state.memory.scopes[scope].origin
    assert origin is not None, "a branch has an origin"
    return origin


def _merge(turn: Turn, router: Activation, scope: ScopeId) -> None:
    scopes = turn.state.memory.scopes
    turn.merge_scope(router, scope)
    if scopes[scope].users or scopes[scope].branches:
        # It may be merged again, and must not then undo what others have written meanwhile.
        turn.write(router, scopes.changes(scope)[0], scope=scope, preloaded=True)
