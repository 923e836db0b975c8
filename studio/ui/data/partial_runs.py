"""Runs one node, up to a node or from a node."""

from __future__ import annotations

import asyncio
from collections import Counter
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.problems import FlowError
from memory.errors import UserError
from memory.values import freeze
from studio.debugger import partial_runs
from studio.debugger.partial_runs import Extent, Fate
from studio.debugger.workflow_state import TRIGGERED_BY
from studio.ui.debugger import run_controls
from studio.ui.kit.controls import menu, menu_item
from studio.ui.state.editor_tab import Session
from studio.ui.state.node_data import known

EXTENTS: Final[dict[Extent, tuple[str, str]]] = {
    "only": ("Run this node", "play_arrow"),
    "to": ("Run to here", "skip_next"),
    "from": ("Run from here", "fast_forward"),
}
CANVAS_NAMES: Final[dict[str | None, Extent]] = {
    "run_node": "only",
    "run_to": "to",
    "run_from": "from",
}


def can_run(session: Session) -> bool:
    node = session.node
    return node is not None and session.structure.runs(node) and not session.read_only


def intend(session: Session, action: str | None, node: str | None) -> None:
    """The mouse is on one of the canvas's buttons, or on none."""
    known(session).intend(node if _is_free(session) else None, CANVAS_NAMES.get(action))


async def run_part(session: Session, extent: Extent) -> None:
    if (node := session.node) is None or not session.structure.runs(node):
        return None
    if session.read_only:
        raise UserError("this is the graph of a past run; go back to the workflow to run a node")
    if extent == "to" and session.status == "paused" and not _is_free(session):
        return (await session.live_run()).run_to(node.id)
    if not _is_free(session):
        raise UserError("a run is under way; stop it or let it finish first")
    bench, workspace, data = session.bench, session.site.workspace, known(session)
    given, variables = freeze(bench.input), bench.checked_variables()
    data.intend(None)
    await data.refresh()
    flow, fates = session.flow, data.fates(node.id, extent)

    def prepare() -> partial_runs.Partial:
        plan = partial_runs.plan_around(workspace, flow, fates)
        return partial_runs.prepare(
            plan, bench.results, node.id, extent, pins=data.pins, input=given, vars=variables
        )

    async with bench.turn:
        if not _is_free(session):
            return None
        try:
            wanted = await asyncio.to_thread(prepare)
        except FlowError as error:
            return run_controls.refused(session, error)
        if bench.active:
            (await bench.live_run()).stop()
        process, event = bench.beginning
        around = [container.id for container in session.structure.containers(node)]
        entries = session.document.registry.rules[flow.dialect].entries(flow)
        process = next((name for name, pool in entries.items() if pool in around), process)
        run, trace, steering = await partial_runs.start(
            workspace,
            wanted,
            bench.halts(),
            patient=True,
            process=process if process in wanted.plan.entries else None,
            trigger=event if event in session.structure.nodes else None,
            triggered_by=TRIGGERED_BY,
        )
        session.adopt(run, trace)
        assert bench.followed is not None
        bench.followed.subject = node.id
    if extent != "before" and session.tabs.get("side") in ("Input", "Failure"):
        session.show_tab("side", "Output")
    return await steering


def run_menu(session: Session) -> None:
    """Belongs in a button. Each item says what it would do, and shows that on the canvas."""

    def fill() -> None:
        if (node := session.node) is None:
            return
        with choices.clear():
            for extent, (label, icon) in EXTENTS.items():
                take = partial(_take, session, extent)
                item = menu_item(label, icon, take, _forecast(session, node.id, extent))
                for event in ("mouseenter", "focus"):
                    item.on(event, partial(known(session).intend, node.id, extent), [])

    choices: ui.menu = menu()
    choices.on("before-show", fill, []).on("before-hide", lambda: known(session).intend(None), [])


def _take(session: Session, extent: Extent) -> None:
    session.spawn(run_part(session, extent))


def _forecast(session: Session, node: str, extent: Extent) -> str:
    fates = Counter(known(session).fates(node, extent).values())
    words: dict[Fate, str] = {"runs": "to run", "reused": "reused", "pinned": "pinned"}
    return ", ".join(f"{fates[fate]:,} {word}" for fate, word in words.items() if fates[fate])


def _is_free(session: Session) -> bool:
    """A partial run that rests after its node gives way to the next."""
    run = session.bench.followed
    return run is None or not run.active or (run.subject is not None and run.status == "paused")
