"""The actions and dock tabs for run history, pins and saved tests."""

from __future__ import annotations

from functools import partial
from typing import Final

from studio.ui.pins.actions import can_pin, toggle_pin
from studio.ui.pins.edit_dialog import edit_pin
from studio.ui.pins.pins_tab import forget_state, pins_tab
from studio.ui.pins.sets import clear_set, new_set
from studio.ui.pins.usage import switch_pins
from studio.ui.runs.history import run_history
from studio.ui.runs.runs_tab import runs_tab
from studio.ui.saved_tests.save_dialog import can_save, save_as_test
from studio.ui.saved_tests.tests_tab import failing_count, run_tests, tests_tab
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import Action, PanelTab
from studio.ui.state.panel_tabs import DockTab
from studio.ui.state.pin_list import pins_by_node


def _pins_switched(on: bool, editor: EditorTab) -> bool:
    return bool(pins_by_node(editor)) and editor.workflow.pins_on is on


def _pin_from_history(editor: EditorTab) -> None:
    run_history(editor, editor.selection[0])


MENU: Final = [
    Action("Run history", "manage_history", run_history, "Alt+H"),
    Action("Run the tests", "fact_check", run_tests, "Alt+T"),
]

ACTIONS: Final = [
    Action("Save as test", "add_task", save_as_test, offered=can_save),
    Action("Pin or unpin the output", "push_pin", toggle_pin, offered=can_pin),
    Action("Type or paste a pin", "edit", edit_pin, "Alt+P", can_pin),
    Action("Pin a failure", "error_outline", partial(edit_pin, fails=True), offered=can_pin),
    Action("Pin from a past run", "history", _pin_from_history, offered=can_pin),
    Action("Switch pins off", "toggle_off", switch_pins, offered=partial(_pins_switched, True)),
    Action("Switch pins on", "toggle_on", switch_pins, offered=partial(_pins_switched, False)),
    Action("New pin set", "add", new_set),
    Action(
        "Clear the pin set", "delete", clear_set, offered=lambda editor: bool(pins_by_node(editor))
    ),
    Action("Clear all pinned state", "delete", forget_state),
]
"""For the command palette. Each also has a button in a tab or an Output pane."""

DOCK_TABS: Final = [
    PanelTab(DockTab.RUNS, "Runs", runs_tab),
    PanelTab(DockTab.PINS, "Pins", pins_tab, count=lambda editor: len(pins_by_node(editor))),
    PanelTab(DockTab.TESTS, "Tests", tests_tab, count=failing_count),
]
