"""The dock's Tests tab: the workflow's tests, and where the chosen one differs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Final

from nicegui import ui

from executors.graph.parameters import dotted
from memory.values import MISSING, Json
from memory.wording import counted
from studio.testing.case import name_of
from studio.testing.expectations import Mismatch, in_every_item
from studio.ui.kit.controls import (
    Tone,
    box,
    button,
    empty_state,
    mark_current,
    small_button,
    text,
    tooltip,
)
from studio.ui.kit.dialogs import confirm
from studio.ui.kit.errors import sentence
from studio.ui.saved_tests.open_in_debugger import debug_test
from studio.ui.saved_tests.save_dialog import can_save, save_as_test
from studio.ui.saved_tests.suite import Suite
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab
from studio.ui.viewers.paging import paged
from studio.ui.viewers.summaries import duration, preview

_PAGE: Final = 30
_POLL_SECONDS: Final = 2.0
_VALUES: Final = ("outputs", "vars", "value", "failure")


def failing_count(editor: EditorTab) -> int:
    return len(editor.feature(Suite).failing)


async def run_tests(editor: EditorTab) -> None:
    editor.show_tab(DockTab.TESTS)
    await editor.feature(Suite).run_all()


def tests_tab(editor: EditorTab) -> None:
    def save_button() -> None:
        made = button("Save as test", lambda: editor.spawn(save_as_test(editor)), icon="add")
        made.classes("ns-compact")
        editor.watch(lambda: made.set_enabled(can_save(editor)))

    def refresh() -> None:
        editor.spawn(suite.refresh())

    def chosen() -> object:
        path = suite.chosen
        return path and (path, suite.results.get(path), _status(suite, path))

    def draw() -> None:
        if suite.paths == []:
            with empty_state(
                "fact_check", "No tests yet", "Run the workflow, then save the run as a test."
            ):
                save_button()
        elif suite.paths:
            with box("ns-halves"):
                with box("ns-fill"):
                    with box("ns-tool-row"):
                        every = button("Run all", lambda: editor.spawn(suite.run_all()))
                        every.props("icon=play_arrow").classes("ns-compact")
                        box("ns-grow")
                        save_button()
                    with box("ns-scroll ns-brief"):
                        for path in suite.paths:
                            _row(editor, suite, path)
                with box("ns-fill").props("aria-label=Verdict"):
                    editor.live(chosen, lambda: _verdict(editor, suite.chosen))

    suite = editor.feature(Suite)
    editor.live(lambda: suite.paths, draw)
    ui.timer(_POLL_SECONDS, refresh)


def _status(suite: Suite, path: Path) -> tuple[str, Tone, str]:
    if path in suite.pending:
        return "Running", "accent", "autorenew"
    if (result := suite.results.get(path)) is None:
        return "Not run yet", "plain", "radio_button_unchecked"
    verdict = result.verdict
    if suite.outdated(result):
        return f"{'Passed' if verdict.passed else 'Failed'} before an edit", "plain", "update"
    if verdict.passed:
        return "Passed", "success", "check"
    if verdict.errors:
        return "Could not run", "danger", "error_outline"
    return counted(len(verdict.mismatches), "difference"), "danger", "close"


def _row(editor: EditorTab, suite: Suite, path: Path) -> None:
    def draw() -> None:
        words, tone, icon = _status(suite, path)
        ui.icon(icon, size="17px").classes(f"ns-{tone} ns-toned")
        text(name_of(path), "ns-strong ns-clip ns-grow")
        text(words, "ns-hint")

    with box("ns-bare ns-list-row ns-test-row", "button") as row:
        editor.live(lambda: _status(suite, path), draw)
    row.on("click", partial(suite.choose, path), [])
    editor.watch(lambda: mark_current(row, suite.chosen == path))


def _verdict(editor: EditorTab, path: Path | None) -> None:
    if path is None:
        return

    async def update() -> None:
        await suite.run([path], update=True)

    def ask_update() -> None:
        what = f"{path.name} will expect the workflow's current results. Its input and pins stay."
        confirm("Update the expectations?", what, "Update", update)

    def ask_delete() -> None:
        gone = f"{path.name} is removed from the folder."
        confirm(f"Delete the test {name_of(path)}?", gone, "Delete", partial(suite.delete, path))

    suite = editor.feature(Suite)
    result = suite.results.get(path)
    verdict = result.verdict if result else None
    with box("ns-tool-row"):
        text(path.name, "ns-hint ns-clip ns-grow")
        if verdict and verdict.mismatches and not verdict.errors:
            button("Update expectations", ask_update).classes("ns-compact")
        button("Debug", lambda: editor.spawn(debug_test(editor, path))).classes("ns-compact")
        small_button("play_arrow", "Run this test", lambda: editor.spawn(suite.run([path])))
        small_button("delete", "Delete this test", ask_delete)
    if verdict is None:
        hint = "Tests run on a virtual clock, with pins in place of effects."
        empty_state("fact_check", _status(suite, path)[0], hint)
    elif verdict.passed:
        took = f"Every expectation was met, in {duration(verdict.seconds)}."
        empty_state("check_circle_outline", _status(suite, path)[0], took)
    else:
        messages = [*verdict.errors, *verdict.notes][:_PAGE]
        paged(verdict.mismatches, _PAGE, partial(_differences, editor, path, messages))


def _differences(
    editor: EditorTab, path: Path, messages: list[str], some: Sequence[Mismatch]
) -> None:
    for line in messages:
        text(sentence(line), "ns-error ns-test-error")
    if not some:
        return
    with box("ns-grid ns-mismatch-grid").props("role=table"):
        with box("ns-grid-row ns-grid-head").props("role=row"):
            for heading in ("Where", "Expected", "Got", ""):
                text(heading)
        for mismatch in some:
            with box("ns-grid-row").props("role=row"):
                _difference(editor, path, mismatch)


def _difference(editor: EditorTab, path: Path, mismatch: Mismatch) -> None:
    def leave_out() -> None:
        editor.spawn(editor.feature(Suite).leave_out(path, in_every_item(dotted(mismatch.path))))

    whose, within = _where(editor, mismatch)
    with box("ns-row ns-execution-name"):
        text(whose, "ns-strong ns-clip")
        text(within, "ns-mono ns-muted ns-clip")
    _value(mismatch.expected, "ns-success")
    _value(mismatch.actual, "ns-danger")
    with box("ns-row ns-end ns-tight"):
        if mismatch.path[0] in _VALUES:
            small_button("visibility_off", "It varies: leave it out", leave_out)
        debug = partial(debug_test, editor, path, mismatch.node)
        small_button("bug_report", "Debug at this difference", lambda: editor.spawn(debug()))


def _where(editor: EditorTab, mismatch: Mismatch) -> tuple[str, str]:
    if mismatch.node is not None:
        within = "should not run" if mismatch.path[0] == "not_ran" else dotted(mismatch.path[2:])
        return editor.label(mismatch.node), within
    names = {"vars": "Variable", "waiting": "Waiting nodes"}
    part = str(mismatch.path[0])
    return names.get(part, f"The run's {part}"), dotted(mismatch.path[1:])


def _value(value: Json, tone: str) -> None:
    shown = "nothing" if value is MISSING else preview(value, 600)
    with text(shown[:120], f"ns-mono ns-clip ns-toned {tone}"):
        if len(shown) > 20:
            tooltip(shown)
