"""The Debug tab's stack: where and why the run is paused, and what the last step changed."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Final

from memory.ids import ActivationId
from memory.values import MISSING
from studio.history.stack import StackFrame, positions, stack
from studio.history.timeline import Change, Step
from studio.ui.debugger import forks, position
from studio.ui.debugger.rows import clickable, paged, section, value_row
from studio.ui.kit.controls import box, text
from studio.ui.state.editor_tab import EditorTab

_MAX_PLACES: Final = 12
_DETAIL_LENGTH: Final = 500
_STEP_WORDS: Final = {"stop": "Stop", "outside": "External event", "held": "failure"}


def stack_view(editor: EditorTab) -> None:
    def choose(place: ActivationId | None, frame: StackFrame) -> None:
        focus.place, focus.frame = place, frame.activation
        if node := position.on_canvas(editor, [frame]):
            editor.reveal(node)
        editor.changed()

    def row(frame: StackFrame, place: ActivationId | None) -> None:
        with box("ns-frame") as made:
            text(frame.label, "ns-clip" if frame.node else "ns-clip ns-muted")
            text(_frame_details(editor, frame), "ns-hint ns-clip")
        clickable(made, partial(choose, place, frame))
        made.props["aria-current"] = str(frame.activation == chosen).lower()

    trace, focus, frames = editor.trace, editor.debug.focus, editor.debug.stack()
    assert trace is not None
    chosen = focus.frame or (frames[0].activation if frames else None)
    with section("Stack"):
        _reason(editor)
        if edited_meanwhile(editor):
            text("A run keeps its graph. Fork to use your edits.", "ns-pause-reason ns-accent")
        paged(frames, lambda frame: row(frame, focus.place))
        if not frames:
            text("The run has ended. Step back to inspect it.", "ns-hint")
    _last_step(editor)
    places = positions(trace.state, _MAX_PLACES + 1)
    if others := [act for act in places if frames and act.id != frames[0].activation]:
        with section("Also at"):
            for act in others:
                nested = stack(trace.plan, trace.state, act)
                passes = (each.iteration for each in nested if each.iteration is not None)
                row(replace(nested[0], iteration=next(passes, None)), act.id)
            if len(places) > _MAX_PLACES:
                text(f"Only the first {_MAX_PLACES} positions are listed.", "ns-hint")


def edited_meanwhile(editor: EditorTab) -> bool:
    return forks.can_fork_as_it_ran(editor) and not editor.read_only


def _reason(editor: EditorTab) -> None:
    pause = position.pause_reason(editor)
    if pause is None or pause.reason == "step":
        return
    detail = pause.detail[:_DETAIL_LENGTH]
    message = {
        "breakpoint": f"At a breakpoint: {detail}" if detail else "At a breakpoint",
        "failure": f"Not yet handled: {detail}",
        "variable": f"{detail} has changed",
    }[pause.reason]
    text(
        message,
        "ns-pause-reason ns-danger" if pause.reason == "failure" else "ns-pause-reason ns-warning",
    )


def _frame_details(editor: EditorTab, frame: StackFrame) -> str:
    words = [
        frame.iteration is not None and f"iteration {frame.iteration + 1:,}",
        frame.attempt and f"attempt {frame.attempt:,}",
        frame.node and frame.flow != editor.flow.id and f"in {frame.flow}",
    ]
    return " · ".join(word for word in words if isinstance(word, str))


def _last_step(editor: EditorTab) -> None:
    def row(change: Change) -> None:
        variable = change.what == "variable"
        name = change.name if variable else change.what
        if not variable and change.name != step.node:
            name += f" of {editor.label(change.name)}"
        made = value_row(editor, f"change {name}", name, change.after, before=change.before)
        if change.merged:
            with made:
                text("merged", "ns-hint ns-aside")

    assert editor.debug.view is not None
    if (behind := editor.debug.moment) == 0:
        return
    step = editor.debug.view.timeline.steps[behind - 1]
    changes = [change for change in editor.debug.changes() if _worth_showing(editor, change)]
    with section("Last step") as heading:
        with heading:
            text(_title(editor, step), "ns-hint ns-clip")
        paged(changes, row)
        if not changes:
            text("No variable or output changed.", "ns-hint")


def _worth_showing(editor: EditorTab, change: Change) -> bool:
    """A BPMN token carries no value, so most of its outputs are nothing."""
    empty = change.what == "output" and change.after is None and change.before is MISSING
    return not (empty and editor.flow.dialect == "bpmn")


def _title(editor: EditorTab, step: Step) -> str:
    if step.kind == "edit":
        return f"Edit of {editor.label(step.name or '')}"
    label = editor.label(step.node) if step.node else ""
    kind = "" if step.kind == "node" else _STEP_WORDS.get(step.kind, step.kind)
    return ": ".join(filter(None, [label, kind]))
