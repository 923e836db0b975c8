"""Choosing among a workflow's named pin sets, and making, copying, renaming and deleting them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from memory.errors import UserError
from memory.wording import counted
from pinned_data.outputs import DEFAULT_SET, check_set_name
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import menu, menu_item, small_button, text
from studio.ui.kit.dialogs import ask_name, confirm
from studio.ui.pins.actions import changing_pins
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab
from studio.ui.state.pin_list import flow_pins, pins_by_node


def set_chooser(editor: EditorTab, sets: Mapping[str, int]) -> None:
    """`sets` says how many nodes each pins. The chosen one is listed even while it is empty."""
    chosen = editor.workflow.pin_set
    counts = {**sets, chosen: sets.get(chosen, 0)}
    names = list(counts)
    text("Pin set", "ns-hint")
    labels = [f"{name} ({count})" for name, count in counts.items()]
    select("Pin set", labels, names.index(chosen), lambda n: _use(editor, names[n]))
    with small_button("more_horiz", "Pin sets"), menu():
        menu_item("New set", "add", partial(new_set, editor))
        if counts[chosen]:
            menu_item("Copy this set", "content_copy", partial(_copy_set, editor))
            menu_item("Rename this set", "edit", partial(_rename_set, editor))
            menu_item("Clear this set", "delete", partial(clear_set, editor))


def _use(editor: EditorTab, name: str) -> None:
    editor.workflow.pin_set = name
    editor.workflow.pins_changed()


def new_set(editor: EditorTab) -> None:
    async def accept(name: str) -> None:
        check_set_name(name := name.strip())
        if name in await (await flow_pins(editor)).outputs.sets():
            raise UserError(f"there is already a pin set {name!r}; choose another name")
        _use(editor, name)
        editor.show_tab(DockTab.PINS)

    ask_name("New pin set", "Create", "", accept)


def _copy_set(editor: EditorTab) -> None:
    async def accept(name: str) -> None:
        async with changing_pins(editor) as pins:
            await pins.outputs.copy_set(pins.pin_set, name.strip())
            editor.workflow.pin_set = name.strip()

    ask_name("Copy the pin set", "Copy", f"{editor.workflow.pin_set} copy", accept)


def _rename_set(editor: EditorTab) -> None:
    async def accept(name: str) -> None:
        async with changing_pins(editor) as pins:
            await pins.outputs.rename_set(pins.pin_set, name.strip())
            editor.workflow.pin_set = name.strip()

    ask_name("Rename the pin set", "Rename", editor.workflow.pin_set, accept)


def clear_set(editor: EditorTab) -> None:
    async def clear() -> None:
        async with changing_pins(editor) as pins:
            await pins.outputs.delete_set(name)
            editor.workflow.pin_set = DEFAULT_SET

    name = editor.workflow.pin_set
    lost = (
        f"{counted(len(pins_by_node(editor)), 'node')} will run again. Other sets stay as they are."
    )
    confirm(f"Clear the pin set “{name}”?", lost, "Clear", clear)
