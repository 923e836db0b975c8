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
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import pins_by_node, stale_reason


def pin_strip(editor: EditorTab) -> None:
    """Says how the node is pinned, and offers every way to pin it."""

    def message() -> tuple[str, bool] | None:
        pins = pins_by_node(editor).get(editor.node.id) if editor.node else None
        if not pins or editor.node is None:
            return None
        if editor.node.disabled:
            return "Pinned, but the node is disabled, so runs do not use its pin.", True
        if not editor.workflow.pins_on:
            return "Pinned, but pins are switched off, so runs do not use it.", True
        if stale := stale_reason(editor, editor.node.id):
            return f"Pinned, but stale: {stale}. Runs still use the pin.", True
        return summary(pins), False

    def key() -> object:
        one = _shown_iteration(editor)
        return editor.node and editor.node.id, message(), _has_output(editor), one, pinned(one)

    def pinned(one: str | None) -> bool:
        pins = pins_by_node(editor).get(editor.node.id, ()) if editor.node else ()
        return any(entry.info.iteration == one for entry in pins)

    def draw() -> None:
        if (node := editor.node) is None:
            return
        edit = _later(editor, partial(edit_pin, editor, node.id))
        if words := message():
            with notice(words[0], "warning" if words[1] else "accent", "push_pin"):
                small_button("edit", "Edit the pin", edit)
                button("Unpin", _later(editor, partial(unpin, editor, node.id))).classes(
                    "ns-compact"
                )
                _more(editor, node.id, pinned(_shown_iteration(editor)))
        elif reason := why_unpinnable(editor.structure, node):
            text(f"This node cannot be pinned: {reason}.", "ns-hint ns-pin-strip")
        else:
            with box("ns-row ns-pin-strip"):
                if _has_output(editor):
                    pin = _later(editor, partial(toggle_pin, editor))
                    button("Pin output", pin, icon="push_pin").classes("ns-compact")
                label = "Edit and pin" if _has_output(editor) else "Type or paste a pin"
                button(label, edit, icon="edit").classes("ns-compact")
                _more(editor, node.id, False)

    editor.live(key, draw)


def _more(editor: EditorTab, node_id: str, iteration_is_pinned: bool) -> None:
    async def pin_shown(iteration: str | None) -> None:
        if editor.trace is not None:
            await pin_from(editor, editor.trace, node_id, iteration)

    def item(label: str, icon: str, work: Callable[[], Awaitable[object]]) -> None:
        menu_item(label, icon, _later(editor, work))

    with small_button("more_horiz", "More ways to pin"), menu():
        if entries := pins_by_node(editor).get(node_id):
            first = _shown_iteration(editor) if iteration_is_pinned else None
            show = partial(show_pin, editor, node_id, first or entries[0].info.iteration)
            item("Show the pinned value", "visibility", show)
        if node_id in pins_by_node(editor) and _has_output(editor):
            item("Pin this run's output instead", "refresh", partial(pin_shown, None))
        if (one := _shown_iteration(editor)) is not None:
            name = iteration_name(one)
            if iteration_is_pinned:
                item(f"Unpin {name}", "close", partial(unpin, editor, node_id, one))
            else:
                item(f"Pin only {name}", "push_pin", partial(pin_shown, one))
        item("Pin a failure", "error_outline", partial(edit_pin, editor, node_id, fails=True))
        menu_item("Pin from a past run", "history", partial(run_history, editor, node_id))


def _later(editor: EditorTab, work: Callable[[], Awaitable[object]]) -> Callable[[], None]:
    def begin() -> None:
        editor.spawn(work())

    return begin


def _finished(execution: Execution | None) -> bool:
    return execution is not None and execution.phase in ("completed", "failed")


def _has_output(editor: EditorTab) -> bool:
    return _finished(editor.execution)


def _shown_iteration(editor: EditorTab) -> str | None:
    """The shown iteration, if the node has others."""
    shown = editor.execution
    if shown is None or editor.trace is None:
        return None
    unit = next((e for e in shown.lineage() if e.pinnable and e.node == shown.node), None)
    if unit is None or not _finished(unit):
        return None
    others = (e for e in editor.trace.by_node[unit.node] if e.pinnable and e is not unit)
    return unit.iteration if unit.iteration != "@0" or any(others) else None


def pinned_value(editor: EditorTab) -> None:
    """Fills a column with the pin of a node that the shown run has not reached."""

    async def load() -> None:
        pin = await stored_pin(editor, first.node_id, first.iteration)
        if pin is not None and not holder.is_deleted:
            with holder:
                which = first.iteration and f", for {iteration_name(first.iteration)}"
                text(f"The pinned value{which}", "ns-facts ns-caption")
                pin_contents(pin)

    assert editor.node is not None
    first, holder = pins_by_node(editor)[editor.node.id][0].info, box("ns-fill")
    editor.spawn(load())
