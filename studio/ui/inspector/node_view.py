"""The node view: a node's input, parameters and output side by side, over the rest of the page."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Final, Literal

from nicegui import ui

from executors.graph.document import Node
from studio.ui.data.input_pane import input_pane
from studio.ui.data.partial_runs import can_run, run_menu, run_part
from studio.ui.debugger.waiting_tab import needs_an_answer
from studio.ui.inspector.node_heading import node_heading
from studio.ui.kit.controls import box, button, icon_button, menu, menu_item, notice, text, tooltip
from studio.ui.kit.errors import sentence
from studio.ui.state.editor_tab import Session
from studio.ui.state.extensions import Tab, tabbed

Way = Literal["Previous", "Next"]
_PANEL: Final = "view"


def is_open(session: Session) -> bool:
    node = session.node
    return bool(session.tabs.get(_PANEL) and node and session.structure.runs(node))


def open_view(session: Session) -> None:
    """What is only drawn has no data, and opens in the side panel."""
    runs = session.node is not None and session.structure.runs(session.node)
    session.show_tab(*((_PANEL, "Node") if runs else ("side", "Parameters")))


def close_view(session: Session) -> None:
    session.show_tab(_PANEL, None)


def neighbours(session: Session, way: Way) -> list[str]:
    """Along the wires. A container leads into what it holds, and its first nodes back to it."""
    structure, node = session.structure, session.node
    if node is None:
        return []
    if way == "Previous":
        found = [edge.from_node for edge in structure.incoming.get(node.id, [])]
        found = found or [node.attached_to or node.parent or ""]
    else:
        inside = structure.children.get(node.id, [])
        found = [n.id for n in inside if not structure.incoming.get(n.id) and not n.attached_to]
        found += [edge.to_node for edge in structure.outgoing.get(node.id, [])]
        found += [n.id for n in structure.flow.nodes if n.attached_to == node.id]
    nodes = (structure.nodes.get(name) for name in dict.fromkeys(found))
    return [each.id for each in nodes if each and structure.runs(each)]


def go(session: Session, way: Way) -> None:
    if found := neighbours(session, way):
        _show(session, found[0])


def _show(session: Session, node: str) -> None:
    """It stays in the iteration that was chosen."""
    chosen, trace = session.chosen, session.trace
    if chosen and trace and chosen.iteration:
        alike = (e for e in trace.by_node.get(node, ()) if e.iteration == chosen.iteration)
        session.chosen = next(alike, chosen)
    session.reveal(node)


class _Sheet(ui.element, component="node_view.js"):
    """Covers its siblings, and takes the keyboard from them."""


def node_view(session: Session, tabs: Sequence[Tab]) -> None:
    """`tabs` are the side panel's. The first is Parameters, and all but Input go to the right."""

    def key() -> object:
        node = session.node
        return node and (
            node.id,
            node.type,
            session.document,
            session.document.registry.get(node.type),
        )

    def travel(way: str) -> None:
        if not session.read_only:
            session.document.redo() if way == "redo" else session.document.undo()

    def draw_sheet() -> None:
        if not is_open(session):
            return
        sheet = _Sheet().on("close", lambda: close_view(session), [])
        with sheet.on("travel", lambda event: travel(event.args)):
            session.live(key, draw)

    def draw() -> None:
        if (node := session.node) is None:
            return
        _heading(session, node)
        session.live(lambda: _news(session), lambda: _tell(session))
        outer = _split(widths, 0)
        with outer.before, _column("Input", "Drag a field onto a parameter"):
            input_pane(session)
        with outer.after:
            inner = _split(widths, 1)
        with inner.before, _column("Parameters"):
            tabs[0].draw(session)
        with inner.after, box("ns-fill", "section").props("aria-label=Output"):
            tabbed(session, "side", [tab for tab in tabs[1:] if tab.title != "Input"])

    def forget() -> None:
        if not is_open(session):
            session.tabs[_PANEL] = None

    widths = [32.0, 48.0]
    session.live(lambda: is_open(session), draw_sheet)
    session.watch(forget)


def _news(session: Session) -> tuple[str, str] | None:
    """What the dock would have said, and the tab of it that says more."""
    if needs_an_answer(session):
        return "The run is waiting for an answer.", "Waiting"
    others = (
        p for p in session.problems if p.severity == "error" and p.node not in session.selection
    )
    if session.tabs.get("dock") == "Problems" and (problem := next(others, None)):
        where = f"“{session.label(problem.node)}”: " if problem.node else ""
        return where + sentence(problem.message), "Problems"
    return None


def _tell(session: Session) -> None:
    def show(tab: str) -> None:
        close_view(session)
        session.show_tab("dock", tab)

    if news := _news(session):
        with notice(news[0]):
            button("Show", partial(show, news[1])).classes("ns-compact")


def _split(widths: list[float], which: int) -> ui.splitter:
    splitter = ui.splitter(value=widths[which], limits=(15, 80)).classes("ns-split")
    return splitter.on_value_change(lambda event: widths.__setitem__(which, event.value))


def _column(title: str, hint: str = "") -> ui.element:
    with box("ns-fill", "section") as column, box("ns-tabs"):
        text(title, "ns-column-title")
        text(hint, "ns-hint ns-clip")
    column.props.update({"aria-label": title, "tabindex": -1})
    return column


def _heading(session: Session, node: Node) -> None:
    def update() -> None:
        run.visible = can_run(session)

    with box("ns-view-head"):
        with button("Canvas", lambda: close_view(session), icon="arrow_back", tone="quiet"):
            tooltip("Esc")
        node_heading(session, node)
        with box("ns-row ns-grow ns-end"):
            for way in ("Previous", "Next"):
                session.live(partial(neighbours, session, way), partial(_step, session, way))
            with box("ns-split-button") as run:
                take = partial(run_part, session, "only")
                with button("Run this node", lambda: session.spawn(take()), icon="play_arrow"):
                    tooltip("Alt+Enter")
                with icon_button("expand_more", "More ways to run").classes(remove="ns-quiet"):
                    run_menu(session)
    session.watch(update)


def _step(session: Session, way: Way) -> None:
    found = neighbours(session, way)
    if not found:
        return
    label = session.label(found[0]) if len(found) == 1 else f"{len(found)} nodes"
    with button(label, tone="quiet").classes("ns-neighbour") as made:
        made.props["icon" if way == "Previous" else "icon-right"] = (
            "chevron_left" if way == "Previous" else "chevron_right"
        )
        made.props["aria-label"] = f"{way} node"
        if len(found) == 1:
            made.on_click(partial(_show, session, found[0]))
            tooltip(f"{way} node: {'[' if way == 'Previous' else ']'}")
            return
        with menu():
            for name in found:
                node_type = session.document.registry[session.structure.nodes[name].type]
                menu_item(session.label(name), node_type.icon, partial(_show, session, name))
