"""Pinning and unpinning, as every button and key does it."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from executors.graph.document import Node
from executors.graph.pinning import why_unpinnable
from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.history.trace import Trace
from studio.runtime.pins import FlowPins
from studio.ui.kit.dialogs import confirm
from studio.ui.state.editor_tab import Session


def can_pin(session: Session) -> bool:
    return session.node is not None and not why_unpinnable(session.structure, session.node)


def pinnable(session: Session, node_id: str) -> Node:
    node = session.structure.nodes.get(node_id)
    if node is None:
        raise UserError(f"the workflow no longer has the node {node_id!r}, so it cannot be pinned")
    if reason := why_unpinnable(session.structure, node):
        raise UserError(f"“{node.label}” cannot be pinned: {reason}.")
    return node


@asynccontextmanager
async def changing_pins(session: Session) -> AsyncIterator[FlowPins]:
    """Every tab hears of the change. A refusal names the node as the canvas does."""
    try:
        yield await session.flow_pins()
    except FlowError as error:
        problem = error.problems[0]
        raise UserError(f"“{session.label(problem.node or '')}”: {problem.message}.") from None
    finally:
        session.bench.pins_changed()


async def toggle_pin(session: Session) -> None:
    if (node := session.node) is None:
        return
    if node.id in session.pins:
        await unpin(session, node.id)
        return
    pinnable(session, node.id)
    if session.trace is None or node.id not in session.trace.latest:
        raise UserError(
            f"“{node.label}” has no output to pin yet. Run the workflow, or type a value"
            " under Output."
        )
    await pin_from(session, session.trace, node.id)


async def pin_from(
    session: Session, trace: Trace, node_id: str, iteration: str | None = None
) -> None:
    pinnable(session, node_id)
    async with changing_pins(session) as pins:
        # Data from elsewhere is pinned to stand in under the editor's input, whatever its own was.
        if session.visit is None and trace is session.trace:
            pins.given = trace.given
        await pins.set_from(trace, node_id, iteration)


async def unpin(session: Session, node_id: str, iteration: str | None = None) -> None:
    """A value that was typed is in no run, so it is not thrown away on one key."""

    async def clear() -> None:
        async with changing_pins(session) as pins:
            await pins.clear(node_id, iteration)

    going = (e.info for e in session.pins.get(node_id, ()) if iteration in (None, e.info.iteration))
    if any(info.run_id is None for info in going):
        lost = "Its value was typed in, so no run can bring it back."
        confirm(f"Unpin {session.label(node_id)}?", lost, "Unpin", clear)
    else:
        await clear()
