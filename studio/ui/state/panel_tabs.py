"""The ids of the tabs in the editor's two panels. Their titles are in `editor/registry.py`."""

from __future__ import annotations

from enum import Enum, auto


class DockTab(Enum):
    """A tab of the dock below the canvas."""

    RUN_INPUT = auto()
    RESULT = auto()
    DEBUG = auto()
    MEMORY = auto()
    WAITING = auto()
    COMPENSATION = auto()
    RUNS = auto()
    PINS = auto()
    TESTS = auto()
    PROBLEMS = auto()


class SideTab(Enum):
    """A tab about the selected node, in the side panel or the node view."""

    PARAMETERS = auto()
    TEST_CALL = auto()
    INPUT = auto()
    OUTPUT = auto()
    LOGS = auto()
    FAILURE = auto()
