"""The dialog that makes a test of a run."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any, Final

from nicegui import ui

from executors.graph.analysis import Structure
from memory.errors import UserError
from memory.values import MISSING, Json
from memory.wording import counted
from studio.history.trace import Trace
from studio.testing.expectations import places_of
from studio.testing.from_run import Draft, draft_test
from studio.ui.kit.controls import badge, box, text, text_box
from studio.ui.kit.dialogs import ask, dialog
from studio.ui.saved_tests.suite import Suite
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import DockTab
from studio.ui.viewers.summaries import preview

_MAX_PLACES: Final = 5000
_LISTED: Final = 60


def can_save(editor: EditorTab) -> bool:
    return editor.debug.status in ("completed", "failed", "waiting")


async def save_as_test(
    editor: EditorTab, trace: Trace | None = None, then: Callable[[], object] = lambda: None
) -> None:
    """Saves `trace`, or else the whole shown run. `then` is called once the file is written."""

    async def save() -> None:
        path = await asyncio.to_thread(draft.write, name.value or "", list(left_out))
        await suite.refresh()
        suite.choose(path)
        editor.show_tab(DockTab.TESTS)
        then()
        editor.spawn(suite.run([path]))

    if trace is None:
        if editor.debug.view is None:
            raise UserError("there is no run to save; press Run first")
        trace = editor.debug.view.trace
    suite = editor.feature(Suite)
    with dialog("Save as test") as waiting, box("ns-row"):
        ui.spinner().classes("ns-muted")
        text("Replaying the run, without effects, to see which values vary.", "ns-muted")
    try:
        draft = await draft_test(trace, suite.workflow)
        wanted = waiting.value and not waiting.is_deleted
    finally:
        if not waiting.is_deleted:
            waiting.delete()
    if not wanted:
        return
    left_out = dict.fromkeys(draft.varying)
    with ask("Save as test", "Save", save) as submit:
        with box("ns-field"):
            text("Name", "ns-label")
            name = text_box("Test name", placeholder="What this run shows, such as: usual order")
            name.props("autofocus").on("keydown.enter", submit, [])
            text(_contents(draft), "ns-hint")
        _choose_places(draft, left_out, trace.plan.main.structure)


def _contents(draft: Draft) -> str:
    case = draft.case
    held = ["the run's input"]
    held += [counted(len(case.events), "outside event")] if case.events else []
    held += [f"pins for {counted(len({p.node for p in case.pins}), 'node')}"] if case.pins else []
    return f"A file beside the workflow will hold {', '.join(held)} and the expected results."


def _named(place: str, structure: Structure) -> str:
    """A value's path with the node's label in place of the id, which people do not know it by."""
    found = re.match(r"outputs\.([^.\[]+)", place)
    node = structure.nodes.get(found[1]) if found else None
    return f"outputs.{node.label}{place[found.end() :]}" if found and node else place


def _choose_places(draft: Draft, left_out: dict[str, None], structure: Structure) -> None:
    def tick(place: str, event: Any) -> None:
        left_out.update({place: None}) if event.value else left_out.pop(place, None)

    def draw(words: str) -> None:
        matching = [p for p in samples if words.casefold() in f"{p} {names[p]}".casefold()]
        with rows.clear():
            for place in matching[:_LISTED]:
                with box("ns-list-row"):
                    tickbox = ui.checkbox(names[place], value=place in left_out)
                    tickbox.props("dense size=xs").on_value_change(partial(tick, place))
                    sample = samples[place]
                    shown = "" if sample is MISSING else preview(sample)
                    text(shown, "ns-mono ns-muted ns-clip ns-grow")
                    if place in draft.varying:
                        badge("Varies", "warning")
            if (more := len(matching) - _LISTED) > 0:
                text(f"and {more:,} more; narrow the search", "ns-hint ns-list-row")
            elif not matching:
                text("No value matches.", "ns-hint ns-list-row")

    assert draft.verdict.report is not None
    found = places_of(draft.verdict.report, {pin.node for pin in draft.case.pins})
    samples: dict[str, Json] = dict.fromkeys(draft.varying, MISSING)
    samples.update(sorted(islice(found, _MAX_PLACES), key=lambda pair: pair[1] is None))
    names = {place: _named(place, structure) for place in samples}
    with box("ns-field"):
        with box("ns-row"):
            text("Values to leave out", "ns-label ns-grow")
            search = text_box("Search values", placeholder="Search").props("debounce=150")
            search.on_value_change(lambda event: draw(event.value or ""))
        rows = box("ns-framed ns-value-paths")
        message = "Values that differed between replays are ticked. The rest are compared."
        text(message if draft.varying else "Nothing differed between replays.", "ns-hint")
    draw("")
