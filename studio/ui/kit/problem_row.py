"""A problem as a row of a list."""

from __future__ import annotations

from nicegui import ui

from executors.graph.problems import Problem
from studio.ui.kit.controls import box, text
from studio.ui.kit.errors import sentence


def problem_row(problem: Problem, owner: str | None = None) -> ui.element:
    """`owner` is the label of its node."""
    is_error = problem.severity == "error"
    with box(f"ns-list-row ns-{'danger' if is_error else 'warning'}") as row:
        ui.icon("error_outline" if is_error else "warning_amber").classes("ns-toned")
        if problem.line:
            text(f"Line {problem.line:,}", "ns-problem-place")
        if place := owner or problem.node or problem.edge:
            text(place, "ns-problem-place ns-clip")
        text(sentence(problem.message), "ns-grow")
    return row
