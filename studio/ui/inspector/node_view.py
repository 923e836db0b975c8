"""The node view: a node's input, parameters and output side by side, over the rest of the page."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Literal

from nicegui import ui

from executors.graph.document import Node
from studio.ui.data.input_pane import input_pane
from studio.ui.data.partial_runs import can_run, run_menu, run_part
from studio.ui.debugger.position import node_runs
from studio.ui.debugger.waiting_tab import needs_an_answer
from studio.ui.inspector.node_heading import node_heading
from studio.ui.kit.controls import box, button, icon_button, menu, menu_item, notice, text, tooltip
from studio.ui.kit.errors import sentence
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import PanelTab, tabbed
from studio.ui.state.panel_tabs import DockTab, SideTab

Direction = Literal["Previous", "Next"]


def is_open(editor: EditorTab) -> bool:
    node = editor.node
    return bool(editor.node_view_open and node and editor.structure.runs(node))


def open_view(editor: EditorTab) -> None:
    """A node that cannot run, such as a note, has no data and opens in the side panel."""
    if node_runs(editor):
        editor.node_view_open = True
        editor.changed()
    else:
        editor.show_tab(SideTab.PARAMETERS)


def close_view(editor: EditorTab) -> None:
    editor.node_view_open = False
    editor.changed()


def neighbours(editor: EditorTab, direction: Direction) -> list[str]:
    """The adjacent nodes. A container leads to its first nodes, and they lead back to it."""
    structure, node = editor.structure, editor.node
    if node is None:
        return []
    if direction == "Previous":
        found = [edge.from_node for edge in structure.incoming.get(node.id, [])]
        found = found or [node.attached_to or node.parent or ""]
    else:
        inside = structure.children.get(node.id, [])
        found = [n.id for n in inside if not structure.incoming.get(n.id) and not n.attached_to]
        found += [edge.to_node for edge in structure.outgoing.get(node.id, [])]
        found += [n.id for n in structure.flow.nodes if n.attached_to == node.id]
    nodes = (structure.nodes.get(name) for name in dict.fromkeys(found))
    return [each.id for each in nodes if each and structure.runs(each)]


def go(editor: EditorTab, direction: Direction) -> None:
    if found := neighbours(editor, direction):
        _show(editor, found[0])


def _show(editor: EditorTab, node: str) -> None:
    """Selects the node, and stays in the iteration that was chosen."""
    chosen, trace = editor.chosen, editor.trace
    if chosen and trace and chosen.iteration:
        alike = (e for e in trace.by_node.get(node, ()) if e.iteration == chosen.iteration)
        editor.chosen = next(alike, chosen)
    editor.reveal(node)


class _Sheet(ui.element, component="node_view.js"):
    """An overlay that covers its siblings and takes the keyboard from them."""


def node_view(editor: EditorTab, tabs: Sequence[PanelTab]) -> None:
    """`tabs` are the side panel's. The first is Parameters, and all but Input go to the right."""

    def key() -> object:
        node = editor.node
        return node and (
            node.id,
            node.type,
            editor.document,
            editor.document.registry.get(node.type),
        )

    def travel(direction: str) -> None:
        if not editor.read_only:
            editor.document.redo() if direction == "redo" else editor.document.undo()

    def draw_sheet() -> None:
        if not is_open(editor):
            return
        sheet = _Sheet().on("close", lambda: close_view(editor), [])
        with sheet.on("travel", lambda event: travel(event.args)):
            editor.live(key, draw)

    def draw() -> None:
        if (node := editor.node) is None:
            return
        _heading(editor, node)
        editor.live(lambda: _dock_notice(editor), lambda: _draw_dock_notice(editor))
        outer = _split(widths, 0)
        with outer.before, _column("Input", "Drag a field onto a parameter"):
            input_pane(editor)
        with outer.after:
            inner = _split(widths, 1)
        with inner.before, _column("Parameters"):
            tabs[0].draw(editor)
        with inner.after, box("ns-fill", "section").props("aria-label=Output"):
            tabbed(editor, [tab for tab in tabs[1:] if tab.id is not SideTab.INPUT])

    def forget() -> None:
        if not is_open(editor):
            editor.node_view_open = False

    widths = [32.0, 48.0]
    editor.live(lambda: is_open(editor), draw_sheet)
    editor.watch(forget)


def _dock_notice(editor: EditorTab) -> tuple[str, DockTab] | None:
    """A message that the covered dock would have shown, and the dock tab with the details."""
    if needs_an_answer(editor):
        return "The run is waiting for an answer.", DockTab.WAITING
    others = (
        p for p in editor.problems if p.severity == "error" and p.node not in editor.selection
    )
    if editor.dock_tab is DockTab.PROBLEMS and (problem := next(others, None)):
        where = f"“{editor.label(problem.node)}”: " if problem.node else ""
        return where + sentence(problem.message), DockTab.PROBLEMS
    return None


def _draw_dock_notice(editor: EditorTab) -> None:
    def show(tab: DockTab) -> None:
        close_view(editor)
        editor.show_tab(tab)

    if pending := _dock_notice(editor):
        with notice(pending[0]):
            button("Show", partial(show, pending[1])).classes("ns-compact")


def _split(widths: list[float], which: int) -> ui.splitter:
    splitter = ui.splitter(value=widths[which], limits=(15, 80)).classes("ns-split")
    return splitter.on_value_change(lambda event: widths.__setitem__(which, event.value))


def _column(title: str, hint: str = "") -> ui.element:
    with box("ns-fill", "section") as column, box("ns-tabs"):
        text(title, "ns-column-title")
        text(hint, "ns-hint ns-clip")
    column.props.update({"aria-label": title, "tabindex": -1})
    return column


def _heading(editor: EditorTab, node: Node) -> None:
    def update() -> None:
        run.visible = can_run(editor)

    with box("ns-view-head"):
        with button("Canvas", lambda: close_view(editor), icon="arrow_back", tone="quiet"):
            tooltip("Esc")
        node_heading(editor, node)
        with box("ns-row ns-grow ns-end"):
            for direction in ("Previous", "Next"):
                editor.live(
                    partial(neighbours, editor, direction), partial(_step, editor, direction)
                )
            with box("ns-split-button") as run:
                invoke = partial(run_part, editor, "only")
                with button("Run this node", lambda: editor.spawn(invoke()), icon="play_arrow"):
                    tooltip("Alt+Enter")
                with icon_button("expand_more", "More ways to run").classes(remove="ns-quiet"):
                    run_menu(editor)
    editor.watch(update)


def _step(editor: EditorTab, direction: Direction) -> None:
    found = neighbours(editor, direction)
    if not found:
        return
    label = editor.label(found[0]) if len(found) == 1 else f"{len(found)} nodes"
    with button(label, tone="quiet").classes("ns-neighbour") as made:
        made.props["icon" if direction == "Previous" else "icon-right"] = (
            "chevron_left" if direction == "Previous" else "chevron_right"
        )
        made.props["aria-label"] = f"{direction} node"
        if len(found) == 1:
            made.on_click(partial(_show, editor, found[0]))
            tooltip(f"{direction} node: {'[' if direction == 'Previous' else ']'}")
            return
        with menu():
            for name in found:
                node_type = editor.document.registry[editor.structure.nodes[name].type]
                menu_item(editor.label(name), node_type.icon, partial(_show, editor, name))
