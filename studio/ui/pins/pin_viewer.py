"""Shows what a pin holds."""

from __future__ import annotations

from memory.pins import Pin
from studio.ui.kit.controls import box, fold
from studio.ui.kit.dialogs import dialog
from studio.ui.pins.labels import iteration_name
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import flow_pins
from studio.ui.viewers import failure_chain, tree, viewer


async def stored_pin(editor: EditorTab, node_id: str, iteration: str) -> Pin | None:
    pins = await flow_pins(editor)
    return await pins.outputs.get(node_id, iteration, pin_set=pins.pin_set)


def pin_contents(pin: Pin) -> None:
    """Fills a column with the pin's value or failure, and the variables that it writes."""
    if pin.failure is None:
        viewer(pin.value)
    else:
        with box("ns-scroll ns-padded"):
            failure_chain(pin.failure)
    if written := {**pin.globals, **pin.writes}:
        with box("ns-persistent"):
            fold("Variables it writes", lambda: tree(written), opened=True)


async def show_pin(editor: EditorTab, node_id: str, iteration: str) -> None:
    if pin := await stored_pin(editor, node_id, iteration):
        which = iteration and f", {iteration_name(iteration)}"
        with dialog(f"Pin of {editor.label(node_id)}{which}", wide=True), box("ns-framed ns-pane"):
            pin_contents(pin)
