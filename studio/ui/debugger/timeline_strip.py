"""The strip under the canvas: the step buttons, the timeline and the fork buttons."""

from __future__ import annotations

from functools import partial
from typing import Final

from nicegui import ui

from studio.ui.debugger import actions, breakpoints, stepping
from studio.ui.kit.controls import box, button, text, tooltip
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import Action

_MARK_SLOTS: Final = 200


class Scrubber(ui.element, component="scrubber.js"):
    """The timeline's slider over the steps of the shown run, with marks for failures and edits."""

    def __init__(self, editor: EditorTab) -> None:
        super().__init__()
        self._editor = editor
        self._answers = 0
        self._marked: object = None
        self._props.update(total=0, moment=0, marks=[], answered=0)
        self.on("seek", lambda event: self._seek(event.args))
        editor.watch(self._update)

    def _seek(self, moment: object) -> None:
        self._answers += 1
        stepping.seek(self._editor, moment if isinstance(moment, int) else None)

    def _update(self) -> None:
        if (view := self._editor.debug.view) is None:
            return
        total, marks = len(view.timeline), view.timeline.marks
        now: dict[str, object] = {
            "total": total,
            "moment": self._editor.debug.moment,
            "answered": self._answers,
        }
        if self._marked != (view, total, len(marks)):
            self._marked = (view, total, len(marks))
            slots = {at * _MARK_SLOTS // total: [at + 1, kind] for at, kind in marks.items()}
            now["marks"] = list(slots.values())
        if any(self._props[name] != value for name, value in now.items()):
            self._props.update(now)


def timeline_strip(editor: EditorTab) -> None:
    """Buttons are disabled, not hidden, so that the slider never moves under the mouse."""

    def add(action: Action, *, labelled: bool = False, about: str = "") -> ui.button:
        invoke = partial(action.invoke, editor)
        made = button(action.label if labelled else "", invoke, icon=action.icon)
        made.props["aria-label"] = action.label
        with made:
            tooltip(f"{about or action.label} ({action.keys})")
        if not labelled:
            made.classes("ns-quiet ns-icon-button")
        buttons.append((action, made))
        return made

    def update() -> None:
        strip.visible = editor.debug.view is not None
        if editor.debug.in_the_past != ("ns-past" in strip.classes):
            strip.classes(toggle="ns-past")
        for action, made in buttons:
            made.enabled = action.offered(editor)
        fork.visible, fix.visible = not fix.enabled, fix.enabled
        breakpoint_count.text = str(breakpoints.count(editor) or "")

    buttons: list[tuple[Action, ui.button]] = []
    with box("ns-timeline").props("role=toolbar aria-label=Debugger") as strip:
        for action in (actions.STEP_BACK, actions.STEP_OVER, actions.STEP_INTO, actions.STEP_OUT):
            add(action)
        box("ns-divider")
        add(actions.TO_START)
        Scrubber(editor)
        add(actions.TO_PRESENT)
        box("ns-divider")
        with add(actions.BREAKPOINTS):
            breakpoint_count = text("", "ns-count")
        fork = add(
            actions.FORK,
            labelled=True,
            about="Continue from this step as a new run, with the graph as it is now",
        )
        fix = add(
            actions.FIX_AND_RESUME,
            labelled=True,
            about="Edit the failed node, then press this. Nothing before it runs again",
        ).classes("ns-accent")
    editor.watch(update)
