"""The first-run guide: a banner that leads through an example, one completed action at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, NamedTuple

from nicegui import ui

from studio import examples
from studio.ui.kit.command_palette import KEYS
from studio.ui.kit.controls import button, notice, text
from studio.ui.kit.urls import GUIDE_QUERY
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import pins_by_node

_SLOW: Final = "fetch"
_NEXT: Final = "totals"


class _GuideStep(NamedTuple):
    title: str
    advice: str
    target: str
    """What guide.css highlights."""
    done: Callable[[EditorTab], bool]


def _used_the_pin(editor: EditorTab) -> bool:
    slow = editor.trace.latest.get(_SLOW) if editor.trace else None
    return editor.debug.status == "completed" and slow is not None and slow.origin == "pinned"


def _stepped(editor: EditorTab) -> bool:
    trace = editor.trace
    return (
        editor.debug.status == "paused" and trace is not None and trace.phase(_NEXT) == "completed"
    )


_STEPS: Final = [
    _GuideStep(
        "Run",
        "Press Run and watch each node run. Fetch orders stands in for a slow API.",
        "run",
        lambda editor: editor.debug.status == "completed",
    ),
    _GuideStep(
        "Pin",
        "Click Fetch orders, then press P to pin its output.",
        "slow",
        lambda editor: _SLOW in pins_by_node(editor),
    ),
    _GuideStep(
        "Run again",
        "The pinned output is used at once, even after a restart.",
        "run",
        _used_the_pin,
    ),
    _GuideStep(
        "Step",
        "Press Step to run one node at a time, until Total by region has run.",
        "step",
        _stepped,
    ),
    _GuideStep(
        "Step back",
        "Press Step back, under the canvas. The variable revenue disappears, and no code runs.",
        "back",
        lambda editor: editor.debug.in_the_past,
    ),
    _GuideStep(
        "That is all",
        f"Drag the timeline to any step, or press Continue. {KEYS} finds everything else.",
        "",
        lambda _: False,
    ),
]


def banner(editor: EditorTab) -> None:
    """Draws the guide if the URL asks for it and the workflow is the guide's example."""
    reached: int | None = 0

    def current_step() -> int | None:
        nonlocal reached
        while reached is not None and _STEPS[reached].done(editor):
            reached += 1
        return reached

    def close() -> None:
        nonlocal reached
        reached = None
        ui.navigate.history.replace(request.url.path)
        editor.changed()

    def draw() -> None:
        if (number := current_step()) is None:
            return
        shown, last = _STEPS[number], number == len(_STEPS) - 1
        with notice(shown.advice, "accent", "school").classes("ns-guide") as strip:
            text(shown.title, "ns-strong").move(strip, 1)
            if not last:
                text(f"{number + 1} of {len(_STEPS) - 1}", "ns-hint")
            button("Done" if last else "Skip the guide", close).classes("ns-compact")
        strip.props["data-target"] = shown.target

    request, nodes = editor.client.request, editor.structure.nodes
    fits = editor.flow.id == examples.FIRST and {_SLOW, _NEXT} <= nodes.keys()
    if GUIDE_QUERY in request.query_params and fits:
        editor.live(current_step, draw)
