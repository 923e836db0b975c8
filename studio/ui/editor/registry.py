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
from studio.ui.debugger.position import DEBUG_TAB, in_the_past, node_runs
from studio.ui.editor import guide, history_actions
from studio.ui.editor.help_sheet import help_sheet
from studio.ui.inspector import actions as data
from studio.ui.inspector import parameter_forms
from studio.ui.pins.actions import toggle_pin
from studio.ui.publishing.dialog import publish_dialog
from studio.ui.publishing.webhook_listener import is_webhook, listening_tab
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import Action, Part, Tab
from studio.ui.workflow import custom_nodes, save_status
from studio.ui.workflow.secrets import manage_secrets


def _moving(editor: EditorTab) -> bool:
    return editor.status in ("running", "waiting") and not in_the_past(editor)


def _halted(editor: EditorTab) -> bool:
    return editor.status == "paused" or in_the_past(editor)


def _idle(editor: EditorTab) -> bool:
    return not editor.active and not in_the_past(editor)


def _may_publish(editor: EditorTab) -> bool:
    return not editor.read_only


def _may_wait(editor: EditorTab) -> bool:
    return editor.flow.dialect == "bpmn" or waiting_tab.count(editor) > 0


def _log_lines(editor: EditorTab) -> int:
    return len(editor.execution.logs) if editor.execution else 0


def _help(_editor: EditorTab) -> None:
    help_sheet(ACTION_GROUPS, set(ACTIONS) - CANVAS_ACTIONS.keys())


def toggle_dock(editor: EditorTab) -> None:
    editor.show_tab("dock", None if editor.tabs.get("dock") else "Result")


_PUBLISH: Final = Action("Publish", "publish", publish_dialog, offered=_may_publish)

_RUNNING: Final = [
    Action("Stop", "stop", run_controls.stop, "Ctrl+.", lambda editor: editor.active),
    Action("Step", "redo", stepping.step_or_start),
    Action("Pause", "pause", run_controls.pause, "F6", _moving),
    Action("Continue", "play_arrow", stepping.resume, "F8", _halted, "accent"),
    Action("Run", "play_arrow", run_controls.start, "Ctrl+Enter", _idle, "accent"),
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
    "Node": data.ACTIONS,
    "Debug": debugger.ACTIONS,
    "Pins and tests": history_actions.ACTIONS,
}
"""Every action, by its heading in the help sheet and the command palette."""

CANVAS_ACTIONS: Final[dict[str, Callable[[EditorTab], object]]] = {
    **data.ON_CANVAS,
    "toggle_breakpoint": run_controls.toggle_breakpoint,
    "edit_breakpoint": breakpoints.edit_selected,
    "toggle_pin": toggle_pin,
}
"""By the canvas's name for it. The node in question is selected first."""

NODE_TABS: Final = [
    Tab("Parameters", parameter_forms.parameters),
    Tab("Test call", listening_tab, is_webhook),
    Tab("Input", input_tab, node_runs),
    Tab("Output", output_tab, node_runs),
    Tab("Logs", logs_and_failure.logs_tab, node_runs, _log_lines),
    Tab("Failure", logs_and_failure.failure_tab, logs_and_failure.went_wrong),
]

DOCK_TABS: Final = [
    Tab("Run input", dock_tabs.run_input),
    Tab("Result", dock_tabs.result),
    Tab(DEBUG_TAB, debug_tab),
    Tab("Memory", memory_panel),
    Tab("Waiting", waiting_tab.waiting_tab, _may_wait, waiting_tab.count),
    Tab("Compensation", compensation.compensation_tab, compensation.has_any),
    *history_actions.DOCK_TABS,
    Tab("Problems", dock_tabs.problems, count=lambda editor: len(editor.problems)),
]

ROOMY_TABS: Final = {DEBUG_TAB, *(tab.title for tab in history_actions.DOCK_TABS)}
"""The dock grows when one of these comes to the front."""

BANNERS: Final[list[Part]] = [
    guide.banner,
    custom_nodes.banner,
    save_status.banner,
    past_run_banner.banner,
]
"""Strips under the toolbar."""
