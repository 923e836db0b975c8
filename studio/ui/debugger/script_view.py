"""A script that has been stepped into: its lines, its locals and what it has printed."""

from __future__ import annotations

from functools import partial
from typing import Final

from memory.values import MISSING, same
from studio.ui.debugger.rows import paged, section, value_row
from studio.ui.kit.controls import box, text
from studio.ui.state.editor_tab import EditorTab

_AROUND: Final = 60
"""Lines shown on either side of the current one."""
_LINE_LENGTH: Final = 500
_PRINTED_LINES: Final = 50


def script_view(editor: EditorTab) -> None:
    def run_to(number: int) -> None:
        """Moves to the line's next execution, or else back to its first."""
        order = [*range(focus.line + 1, len(stops)), *range(focus.line + 1)]
        focus.line = next(at for at in order if stops[at].line == number)
        editor.changed()

    focus = editor.debug.focus
    script, stop = focus.script, focus.stop
    assert script is not None and stop is not None
    stops, source, error = script.stops, script.source.split("\n"), script.trace.error
    reached, ended = {each.line for each in stops}, stop is script.trace.end
    marked = stop.line or (error and error.line) or 0
    middle = marked or stops[focus.line - 1].line
    with section(script.label):
        with box("ns-lines"):
            for number in range(max(1, middle - _AROUND), min(len(source), middle + _AROUND) + 1):
                line = text(source[number - 1][:_LINE_LENGTH], "ns-line")
                line.props["data-line"] = number
                if number in reached:
                    line.classes("ns-reached").on("click", partial(run_to, number), [])
                if number == marked:
                    line.classes("ns-danger" if ended else "ns-warning").props("aria-current=step")
        if ended:
            message = (
                error.message
                if error
                else "The script has ended. Step once more to apply its changes."
            )
            if script.trace.truncated:
                message = f"Only its first {len(script.trace.steps):,} lines are kept. {message}"
            text(message, f"ns-pause-reason ns-{'danger' if error else 'success'}").props(
                "aria-current=step"
            )
    editor.client.run_javascript(
        'setTimeout(() => document.querySelector(".ns-debug [aria-current=step]")'
        '?.scrollIntoView({block: "nearest"}))'
    )


def locals_view(editor: EditorTab) -> None:
    def row(name: str) -> None:
        value = stop.locals[name]
        changed = not same(value, earlier.get(name, MISSING))
        value_row(editor, f"local {name}", name, value, changed=changed)

    focus = editor.debug.focus
    assert focus.script is not None
    stop, earlier = focus.script.stops[focus.line], {}
    if focus.line:
        earlier = focus.script.stops[focus.line - 1].locals
    if stop.locals:
        with section("Locals"):
            paged(list(stop.locals), row)
    if stop.printed:
        with section("Printed"):
            printed = focus.script.trace.printed[: stop.printed][-_PRINTED_LINES:]
            text("\n".join(line[:_LINE_LENGTH] for line in printed), "ns-pre")
