"""The debugger's commands, with the keys that IDEs use."""

from __future__ import annotations

from functools import partial
from typing import Final

from studio.ui.debugger import breakpoints, forks, run_controls, stepping
from studio.ui.debugger.panel_state import DebugPanelState
from studio.ui.debugger.position import node_runs
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import Action
from studio.ui.state.panel_tabs import DockTab


def _icon(arrow: str) -> str:
    """An arrow and a dot, as a path for Quasar. The icon font has no signs for stepping."""
    stroke = "fill:none;stroke:currentColor;stroke-width:2;stroke-linecap:round"
    return f"{arrow}@@{stroke}&&M12 16.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5"


def _may_step_or_start(editor: EditorTab) -> bool:
    """False once a run has ended, so that one key press too many starts no new run."""
    return stepping.can_step(editor) or editor.debug.view is None


def _has_past(editor: EditorTab) -> bool:
    return editor.debug.moment > 0


def _console(editor: EditorTab) -> None:
    editor.feature(DebugPanelState).console_wanted = True
    editor.show_tab(DockTab.DEBUG)


STEP_BACK: Final = Action(
    "Step back",
    _icon("M21 13C18 4 7 3 4 11M3.5 5v6.5H10"),
    stepping.step_back,
    "Shift+F10",
    stepping.can_step_back,
)
STEP_OVER: Final = Action(
    "Step over",
    _icon("M3 13C6 4 17 3 20 11M20.5 5v6.5H14"),
    stepping.step_or_start,
    "F10",
    _may_step_or_start,
)
STEP_INTO: Final = Action(
    "Step into",
    _icon("M12 2v11M7 8.5l5 5 5-5"),
    partial(stepping.step, mode="into"),
    "F11",
    stepping.can_step,
)
STEP_OUT: Final = Action(
    "Step out",
    _icon("M12 13.5V3M7 7.5l5-5 5 5"),
    partial(stepping.step, mode="out"),
    "Shift+F11",
    stepping.can_step,
)
TO_START: Final = Action(
    "Go to the first step", "first_page", partial(stepping.show, moment=0), "Shift+F4", _has_past
)
TO_PRESENT: Final = Action(
    "Go to the present",
    "last_page",
    partial(stepping.show, moment=None),
    "F4",
    lambda editor: editor.debug.in_the_past,
)
FORK: Final = Action("Fork here", "call_split", forks.fork_here, "Ctrl+F11", forks.can_fork)
FIX_AND_RESUME: Final = Action(
    "Fix and resume", "build", forks.fix_and_resume, "Ctrl+F8", forks.has_failed
)
BREAKPOINTS: Final = Action("Breakpoints", "adjust", breakpoints.manage, "Ctrl+Shift+F8")

ACTIONS: Final = [
    STEP_OVER,
    STEP_INTO,
    STEP_OUT,
    STEP_BACK,
    Action(
        "Back to the last breakpoint",
        "fast_rewind",
        stepping.resume_backwards,
        "Shift+F8",
        _has_past,
    ),
    Action("Run and pause at the node", "start", stepping.run_to_selected, "Ctrl+F10", node_runs),
    Action(
        "Run, paused at the first node",
        "bug_report",
        partial(run_controls.start, stepping=True),
        "Shift+F9",
        lambda editor: not editor.debug.active,
    ),
    TO_START,
    TO_PRESENT,
    FORK,
    Action(
        "Fork here, with the graph as it ran",
        "call_split",
        partial(forks.fork_here, as_it_ran=True),
        offered=forks.can_fork_as_it_ran,
    ),
    FIX_AND_RESUME,
    Action("Set or clear a breakpoint", "adjust", run_controls.toggle_breakpoint, "F9", node_runs),
    Action("Give the breakpoint a condition", "rule", breakpoints.edit_selected, None, node_runs),
    BREAKPOINTS,
    Action(
        "Remove all breakpoints",
        "clear_all",
        breakpoints.remove_all,
        offered=lambda editor: breakpoints.count(editor) > 0,
    ),
    Action("Debug console", "terminal", _console, "Ctrl+Shift+Y"),
]
