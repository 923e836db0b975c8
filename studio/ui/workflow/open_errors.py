"""The pages for a file that cannot be opened. They change nothing unless asked."""

from __future__ import annotations

from typing import Final

from nicegui import ui

from executors.files.text import TextError, decode
from studio.store.folder import FlowFile
from studio.ui.kit import theme
from studio.ui.kit.controls import box, button, empty_state, text
from studio.ui.kit.errors import sentence
from studio.ui.kit.problem_row import problem_row
from studio.ui.state.app_state import AppState
from studio.ui.workflow.versions import choose_version

_LINES_AROUND: Final = 4
_LINE_LENGTH: Final = 200
_MAX_LISTED: Final = 50


def missing_page(reason: str) -> None:
    ui.status_code(404)
    _bar()
    with empty_state("search_off", "Workflow not found", sentence(reason)):
        button("See all workflows", tone="accent").props("href=/")


def broken_page(app_state: AppState, file: FlowFile) -> None:
    async def restore(version_id: int) -> None:
        await app_state.files.restore(version_id)
        ui.navigate.reload()

    _bar()
    with box("ns-scroll"), box("ns-page ns-stack"):
        text(f"{file.name} cannot be opened", "ns-display")
        text("The file is left as it is. Fix it in a text editor, or restore it.", "ns-muted")
        with box("ns-framed"):
            for problem in file.problems[:_MAX_LISTED]:
                problem_row(problem)
        if line := file.problems[0].line:
            _excerpt(file.data, line)
        with box("ns-row"):
            button("Try again", ui.navigate.reload, icon="refresh", tone="accent")
            button(
                "Earlier versions",
                lambda: choose_version(app_state.files, file, restore),
                icon="history",
            )


def _bar() -> None:
    with box("ns-bar", "header"):
        theme.home_link("Workflows")
        box("ns-grow")
        theme.theme_button()


def _excerpt(data: bytes, line: int) -> None:
    try:
        lines = decode(data).split("\n")
    except TextError:
        return
    first = max(1, line - _LINES_AROUND)
    with box("ns-framed ns-excerpt"):
        for number, content in enumerate(lines[first - 1 : line + _LINES_AROUND], first):
            shown = text(f"{number:>5}  {content[:_LINE_LENGTH]}", "ns-pre")
            if number == line:
                shown.classes("ns-error-line")
