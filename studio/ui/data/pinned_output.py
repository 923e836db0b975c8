"""What an Output pane shows of the selected node's pins."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from functools import partial

from executors.graph.pinning import why_unpinnable
from studio.history.trace import Execution
from studio.ui.kit.controls import box, button, menu, menu_item, notice, small_button, text
from studio.ui.pins.actions import pin_from, toggle_pin, unpin
from studio.ui.pins.edit_dialog import edit_pin
from studio.ui.pins.labels import iteration_name, summary
from studio.ui.pins.pin_viewer import pin_contents, show_pin, stored_pin
from studio.ui.runs.history import run_history
from studio.ui.state.editor_tab import Session


def pin_strip(session: Session) -> None:
    """Says how the node is pinned, and offers every way to pin it."""

    def said() -> tuple[str, bool] | None:
        pins = session.pins.get(session.node.id) if session.node else None
        if not pins or session.node is None:
            return None
        if session.node.disabled:
            return "Pinned, but the node is disabled, so runs pass over its pin.", True
        if not session.bench.pins_on:
            return "Pinned, but pins are switched off, so runs do not use it.", True
        if stale := next((pin.stale for pin in pins if pin.stale), None):
            return f"Pinned, but stale: {stale}. Runs still use the pin.", True
        return summary(pins), False

    def key() -> object:
        one = _one_pass(session)
        return session.node and session.node.id, said(), _has_output(session), one, pinned(one)

    def pinned(one: str | None) -> bool:
        pins = session.pins.get(session.node.id, ()) if session.node else ()
        return any(entry.info.iteration == one for entry in pins)

    def draw() -> None:
        if (node := session.node) is None:
            return
        edit = _later(session, partial(edit_pin, session, node.id))
        if words := said():
            with notice(words[0], "warning" if words[1] else "accent", "push_pin"):
                small_button("edit", "Edit the pin", edit)
                button("Unpin", _later(session, partial(unpin, session, node.id))).classes(
                    "ns-compact"
                )
                _more(session, node.id, pinned(_one_pass(session)))
        elif reason := why_unpinnable(session.structure, node):
            text(f"It cannot be pinned: {reason}.", "ns-hint ns-pin-strip")
        else:
            with box("ns-row ns-pin-strip"):
                if _has_output(session):
                    pin = _later(session, partial(toggle_pin, session))
                    button("Pin output", pin, icon="push_pin").classes("ns-compact")
                label = "Edit and pin" if _has_output(session) else "Type or paste a pin"
                button(label, edit, icon="edit").classes("ns-compact")
                _more(session, node.id, False)

    session.live(key, draw)


def _more(session: Session, node_id: str, pass_is_pinned: bool) -> None:
    async def pin_shown(iteration: str | None) -> None:
        if session.trace is not None:
            await pin_from(session, session.trace, node_id, iteration)

    def item(label: str, icon: str, work: Callable[[], Awaitable[object]]) -> None:
        menu_item(label, icon, _later(session, work))

    with small_button("more_horiz", "More ways to pin"), menu():
        if entries := session.pins.get(node_id):
            first = _one_pass(session) if pass_is_pinned else None
            look = partial(show_pin, session, node_id, first or entries[0].info.iteration)
            item("Show the pinned value", "visibility", look)
        if node_id in session.pins and _has_output(session):
            item("Pin this run's output instead", "refresh", partial(pin_shown, None))
        if (one := _one_pass(session)) is not None:
            name = iteration_name(one)
            if pass_is_pinned:
                item(f"Unpin {name}", "close", partial(unpin, session, node_id, one))
            else:
                item(f"Pin only {name}", "push_pin", partial(pin_shown, one))
        item("Pin a failure", "error_outline", partial(edit_pin, session, node_id, fails=True))
        menu_item("Pin from a past run", "history", partial(run_history, session, node_id))


def _later(session: Session, work: Callable[[], Awaitable[object]]) -> Callable[[], None]:
    def begin() -> None:
        session.spawn(work())

    return begin


def _finished(execution: Execution | None) -> bool:
    return execution is not None and execution.phase in ("completed", "failed")


def _has_output(session: Session) -> bool:
    return _finished(session.execution)


def _one_pass(session: Session) -> str | None:
    """The iteration on show, if the node has others."""
    shown = session.execution
    if shown is None or session.trace is None:
        return None
    unit = next((e for e in shown.lineage() if e.pinnable and e.node == shown.node), None)
    if unit is None or not _finished(unit):
        return None
    others = (e for e in session.trace.by_node[unit.node] if e.pinnable and e is not unit)
    return unit.iteration if unit.iteration != "@0" or any(others) else None


def pinned_value(session: Session) -> None:
    """Fills a column with the pin of a node that the run on show has not reached."""

    async def load() -> None:
        pin = await stored_pin(session, first.node_id, first.iteration)
        if pin is not None and not holder.is_deleted:
            with holder:
                which = first.iteration and f", for {iteration_name(first.iteration)}"
                text(f"The pinned value{which}", "ns-facts ns-caption")
                pin_contents(pin)

    assert session.node is not None
    first, holder = session.pins[session.node.id][0].info, box("ns-fill")
    session.spawn(load())
