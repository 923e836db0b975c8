"""Waits for the partner pools from which a waiting run may yet get a message."""

from __future__ import annotations

import asyncio
from typing import TYPE_CHECKING

from executors.engine.state import State
from studio.runtime.run import Run

if TYPE_CHECKING:
    from studio.runtime.workspace import Workspace


async def partners_move(workspace: Workspace, run: Run, patience: float) -> bool:
    """Wait until `run` or a partner has changed. False if none is going to within `patience`."""
    if run.policy.published or not await run.read(_subscribes):
        return False
    await workspace.messages.outbox.emptied()
    group = _group(workspace, run)
    if run.status != "waiting":
        return True
    if not any(each.moves_within(patience) for each in group):
        return False
    changed = asyncio.Event()
    subscriptions = [each.subscribe(lambda _: changed.set()) for each in group]
    try:
        await changed.wait()
    finally:
        for unsubscribe in subscriptions:
            unsubscribe()
    return True


def _subscribes(state: State) -> bool:
    return bool(state.listeners.of_kind("message") or state.listeners.of_kind("signal"))


def _group(workspace: Workspace, run: Run) -> list[Run]:
    """The run, and the live runs that it started or that started it, however indirectly."""
    group, others = [run], [each for each in workspace.live.values() if each is not run]
    for member in group:
        group += filter(member.is_partner, others)
        others = [each for each in others if not member.is_partner(each)]
    return group
