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
from studio.debugger.partial_runs import Extent, NodeAction
from studio.debugger.workflow_state import TRIGGERED_BY
from studio.ui.debugger import run_controls
from studio.ui.kit.controls import menu, menu_item
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.node_data import node_data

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


def can_run(editor: EditorTab) -> bool:
    node = editor.node
    return node is not None and editor.structure.runs(node) and not editor.read_only


def intend(editor: EditorTab, action: str | None, node: str | None) -> None:
    """The mouse is on one of the canvas's buttons, or on none."""
    node_data(editor).intend(node if _is_free(editor) else None, CANVAS_NAMES.get(action))


async def run_part(editor: EditorTab, extent: Extent) -> None:
    if (node := editor.node) is None or not editor.structure.runs(node):
        return None
    if editor.read_only:
        raise UserError("this is the graph of a past run; go back to the workflow to run a node")
    if extent == "to" and editor.status == "paused" and not _is_free(editor):
        return (await editor.live_run()).run_to(node.id)
    if not _is_free(editor):
        raise UserError("a run is under way; stop it or let it finish first")
    bench, workspace, data = editor.bench, editor.app.workspace, node_data(editor)
    given, variables = freeze(bench.input), bench.checked_variables()
    data.intend(None)
    await data.refresh()
    flow, actions = editor.flow, data.actions(node.id, extent)

    def prepare() -> partial_runs.PartialRun:
        plan = partial_runs.plan_around(workspace, flow, actions)
        return partial_runs.prepare(
            plan, bench.results, node.id, extent, pins=data.pins, input=given, vars=variables
        )

    async with bench.lock:
        if not _is_free(editor):
            return None
        try:
            wanted = await asyncio.to_thread(prepare)
        except FlowError as error:
            return run_controls.refused(editor, error)
        if bench.active:
            (await bench.live_run()).stop()
        process, event = bench.beginning
        around = [container.id for container in editor.structure.containers(node)]
        entries = editor.document.registry.rules[flow.dialect].entries(flow)
        process = next((name for name, pool in entries.items() if pool in around), process)
        run, trace, steering = await partial_runs.start(
            workspace,
            wanted,
            bench.halts(),
            patient=True,
            process=process if process in wanted.plan.entries else None,
            trigger=event if event in editor.structure.nodes else None,
            triggered_by=TRIGGERED_BY,
        )
        editor.adopt(run, trace)
        assert bench.followed is not None
        bench.followed.subject = node.id
    if extent != "before" and editor.tabs.get("side") in ("Input", "Failure"):
        editor.show_tab("side", "Output")
    return await steering


def run_menu(editor: EditorTab) -> None:
    """Belongs in a button. Each item says what it would do, and shows that on the canvas."""

    def fill() -> None:
        if (node := editor.node) is None:
            return
        with choices.clear():
            for extent, (label, icon) in EXTENTS.items():
                take = partial(_take, editor, extent)
                item = menu_item(label, icon, take, _forecast(editor, node.id, extent))
                for event in ("mouseenter", "focus"):
                    item.on(event, partial(node_data(editor).intend, node.id, extent), [])

    choices: ui.menu = menu()
    choices.on("before-show", fill, []).on(
        "before-hide", lambda: node_data(editor).intend(None), []
    )


def _take(editor: EditorTab, extent: Extent) -> None:
    editor.spawn(run_part(editor, extent))


def _forecast(editor: EditorTab, node: str, extent: Extent) -> str:
    actions = Counter(node_data(editor).actions(node, extent).values())
    words: dict[NodeAction, str] = {"runs": "to run", "reused": "reused", "pinned": "pinned"}
    return ", ".join(
        f"{actions[action]:,} {word}" for action, word in words.items() if actions[action]
    )


def _is_free(editor: EditorTab) -> bool:
    """A partial run that rests after its node gives way to the next."""
    run = editor.bench.followed
    return run is None or not run.active or (run.subject is not None and run.status == "paused")
