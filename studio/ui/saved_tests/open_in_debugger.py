"""Opens a test's run in the debugger, at the first node that differs."""

from __future__ import annotations

import math
from pathlib import Path

from memory.errors import UserError
from studio.history.trace import Execution, Trace
from studio.testing.case import name_of
from studio.testing.runner import Verdict
from studio.ui.debugger.show_execution import go_to_end_of
from studio.ui.saved_tests.suite import Suite
from studio.ui.state.editor_tab import EditorTab


async def debug_test(editor: EditorTab, path: Path, node_id: str | None = None) -> None:
    """Runs the test again, unrecorded, so that the run shown is of the graph on the screen."""
    verdict = await editor.feature(Suite).run([path])
    assert verdict is not None
    if (trace := verdict.trace) is None:
        raise UserError(f"the test {name_of(path)} cannot start: {verdict.errors[0]}")
    editor.debug.open_trace(trace, f"This is the test “{name_of(path)}”.")
    if execution := trace.latest.get(node_id or "") or _first_wrong(verdict, trace):
        go_to_end_of(editor, execution)


def _first_wrong(verdict: Verdict, trace: Trace) -> Execution | None:
    """Of the nodes that differ or made the run fail, the one that ended first."""
    suspects = {mismatch.node for mismatch in verdict.mismatches}
    if not verdict.passed and verdict.report is not None:
        suspects.add(verdict.report.failed_node)
    wrong = (trace.latest[node] for node in suspects if node in trace.latest)
    return min(wrong, key=lambda each: each.last_event or math.inf, default=None)
