"""What the editor is made of. To add a tab, a button or a banner, add a line here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from studio.ui.canvas import ACTIONS
from studio.ui.data import logs_and_failure
from studio.ui.data.input_pane import input_tab
from studio.ui.data.output_pane import output_tab
from studio.ui.debugger import actions as debugger
from studio.ui.debugger import (
    breakpoints,
    compensation,
    dock_tabs,
    past_run_banner,
    run_controls,
    stepping,
    waiting_tab,
)
from studio.ui.debugger.debug_tab import debug_tab
from studio.ui.debugger.memory_panel import memory_panel
from studio.ui.debugger.position import node_runs
from studio.ui.editor import guide, history_actions
from studio.ui.editor.help_sheet import help_sheet
from studio.ui.inspector import actions as node_actions
from studio.ui.inspector import parameter_forms
from studio.ui.pins.actions import toggle_pin
from studio.ui.publishing.dialog import publish_dialog
from studio.ui.publishing.webhook_listener import is_webhook, listening_tab
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import Action, Component, PanelTab
from studio.ui.state.panel_tabs import DockTab, SideTab
from studio.ui.workflow import custom_nodes, save_status
from studio.ui.workflow.secrets import manage_secrets


def _can_pause(editor: EditorTab) -> bool:
    return editor.debug.status in ("running", "waiting") and not editor.debug.in_the_past


def _can_continue(editor: EditorTab) -> bool:
    return editor.debug.status == "paused" or editor.debug.in_the_past


def _can_run(editor: EditorTab) -> bool:
    return not editor.debug.active and not editor.debug.in_the_past


def _may_publish(editor: EditorTab) -> bool:
    return not editor.read_only


def _may_wait(editor: EditorTab) -> bool:
    return editor.flow.dialect == "bpmn" or waiting_tab.count(editor) > 0


def _log_lines(editor: EditorTab) -> int:
    return len(editor.execution.logs) if editor.execution else 0


def _help(_editor: EditorTab) -> None:
    help_sheet(ACTION_GROUPS, set(ACTIONS) - CANVAS_ACTIONS.keys())


def toggle_dock(editor: EditorTab) -> None:
    editor.dock_tab = None if editor.dock_tab else DockTab.RESULT
    editor.changed()


_PUBLISH: Final = Action("Publish", "publish", publish_dialog, offered=_may_publish)

_RUNNING: Final = [
    Action(
        "Stop",
        "stop",
        lambda editor: editor.debug.stop(),
        "Ctrl+.",
        lambda editor: editor.debug.active,
    ),
    Action("Step", "redo", stepping.step_or_start),
    Action("Pause", "pause", lambda editor: editor.debug.pause(), "F6", _can_pause),
    Action("Continue", "play_arrow", stepping.resume, "F8", _can_continue, "accent"),
    Action("Run", "play_arrow", run_controls.start, "Ctrl+Enter", _can_run, "accent"),
]

TOOLBAR: Final = [_PUBLISH, *_RUNNING]

MENU: Final = [
    Action("Rename", "edit", save_status.rename),
    Action("Workflow settings", "tune", lambda editor: editor.reveal(None)),
    Action("Secrets", "key", lambda editor: manage_secrets(editor.app.workspace.path)),
    *history_actions.MENU,
    Action("Earlier versions", "history", save_status.versions),
    Action("Save now", "save", lambda editor: editor.autosave.sync(), "Ctrl+S"),
    Action("Show or hide the dock", "vertical_split", toggle_dock, "Ctrl+J"),
    Action("Keyboard shortcuts", "keyboard", _help, "?"),
]

ACTION_GROUPS: Final = {
    "Run": _RUNNING[::-1],
    "Workflow": [*MENU, _PUBLISH],
    "Node": node_actions.ACTIONS,
    "Debug": debugger.ACTIONS,
    "Pins and tests": history_actions.ACTIONS,
}
"""Every action, by its heading in the help sheet and the command palette."""

CANVAS_ACTIONS: Final[dict[str, Callable[[EditorTab], object]]] = {
    **node_actions.ON_CANVAS,
    "toggle_breakpoint": run_controls.toggle_breakpoint,
    "edit_breakpoint": breakpoints.edit_selected,
    "toggle_pin": toggle_pin,
}
"""By the canvas's name for it. The node in question is selected first."""

NODE_TABS: Final = [
    PanelTab(SideTab.PARAMETERS, "Parameters", parameter_forms.parameters),
    PanelTab(SideTab.TEST_CALL, "Test call", listening_tab, is_webhook),
    PanelTab(SideTab.INPUT, "Input", input_tab, node_runs),
    PanelTab(SideTab.OUTPUT, "Output", output_tab, node_runs),
    PanelTab(SideTab.LOGS, "Logs", logs_and_failure.logs_tab, node_runs, _log_lines),
    PanelTab(
        SideTab.FAILURE, "Failure", logs_and_failure.failure_tab, logs_and_failure.has_failure
    ),
]

DOCK_TABS: Final = [
    PanelTab(DockTab.RUN_INPUT, "Run input", dock_tabs.run_input),
    PanelTab(DockTab.RESULT, "Result", dock_tabs.result),
    PanelTab(DockTab.DEBUG, "Debug", debug_tab),
    PanelTab(DockTab.MEMORY, "Memory", memory_panel),
    PanelTab(DockTab.WAITING, "Waiting", waiting_tab.waiting_tab, _may_wait, waiting_tab.count),
    PanelTab(
        DockTab.COMPENSATION, "Compensation", compensation.compensation_tab, compensation.has_any
    ),
    *history_actions.DOCK_TABS,
    PanelTab(
        DockTab.PROBLEMS, "Problems", dock_tabs.problems, count=lambda editor: len(editor.problems)
    ),
]

ROOMY_TABS: Final = {DockTab.DEBUG, *(tab.id for tab in history_actions.DOCK_TABS)}
"""The dock grows when one of these comes to the front."""

BANNERS: Final[list[Component]] = [
    guide.banner,
    custom_nodes.banner,
    save_status.banner,
    past_run_banner.banner,
]
"""Strips under the toolbar."""
