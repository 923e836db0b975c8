"""The picker among a node's executions: its loop iterations, repeat visits and attempts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Final

from nicegui import ui

from memory.wording import counted
from studio.history.trace import Execution
from studio.ui.kit.controls import box, button, menu, menu_item, small_button, text, text_box
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers.summaries import duration, preview

_LISTED: Final = 40
_MAX_WHILE_RUNNING: Final = 1000
"""More executions than this are not scanned at each step of a run or along its timeline."""
_ICONS: Final = {"completed": "check", "failed": "close", "cancelled": "block"}


def titles(every: Sequence[Execution], shown: Execution | None = None) -> dict[Execution, str]:
    """The executions to offer, with their titles. A sole attempt is the same as its parent."""
    siblings = Counter((each.parent, each.kind) for each in every)
    passes = sum(each.kind == "node" for each in every)
    so_far = Counter[tuple[Execution | None, str]]()
    found: dict[Execution, str] = {}
    for each in every:
        group = (None if each.kind == "node" else each.parent, each.kind)
        so_far[group] += 1
        if each.kind == "node":
            noun = "Iteration" if each.iteration and each.parent else "Execution"
            found[each] = f"{noun} {so_far[group]:,}" if passes > 1 else ""
        elif each.kind == "iteration" or siblings[group] > 1 or each is shown:
            own, outer = f"{each.kind} {so_far[group]:,}", each.parent and found.get(each.parent)
            found[each] = f"{outer}, {own}" if outer else own.capitalize()
    return {each: title or "Overall" for each, title in found.items()}


def execution_picker(editor: EditorTab) -> None:
    """Draws the picker, which is hidden for a node that ran only once."""

    def every() -> list[Execution]:
        shown, trace = editor.execution, editor.trace
        return trace.by_node[shown.node] if shown and trace else []

    def moving() -> bool:
        return editor.debug.status == "running" or editor.debug.in_the_past

    def choose(execution: Execution) -> None:
        choices.close()
        editor.chosen = execution
        editor.changed()

    def move(by: int) -> None:
        if shown := editor.execution:
            found = list(titles(every(), shown))
            choose(found[(found.index(shown) + by) % len(found)])

    def describe() -> None:
        shown = editor.execution
        if moving() and len(every()) > _MAX_WHILE_RUNNING:
            bar.visible, summary.text = True, f"{len(every()):,} so far"
            current.text = "Selected" if shown is editor.chosen else "Latest"
            return
        found = titles(every(), shown)
        bar.visible = len(found) > 1
        if shown and bar.visible:
            current.text, summary.text = found[shown], _summary(found)

    def fill() -> None:
        if shown := editor.execution:
            with choices.clear():
                _listing(titles(every(), shown), shown, choose)

    with box("ns-facts ns-executions") as bar:
        with button("", icon="unfold_more").classes("ns-compact") as current:
            choices = menu().classes("ns-execution-menu")
            choices.props('anchor="bottom left" self="top left"', remove="auto-close")
            choices.on("before-show", fill, [])
        current.props["aria-label"] = "Choose an execution"
        summary = text("", "ns-hint ns-grow ns-clip")
        small_button("chevron_left", "Previous execution", lambda: move(-1))
        small_button("chevron_right", "Next execution", lambda: move(1))
    describe()
    editor.when(lambda: (editor.execution, len(every()), moving()), describe)


def _summary(found: dict[Execution, str]) -> str:
    kinds = Counter[str](each.kind for each in found)
    kind = "iteration" if kinds["iteration"] else "node" if kinds["node"] > 1 else "attempt"
    alike = [each for each in found if each.kind == kind]
    parts = [counted(len(alike), found[alike[0]].split()[0].lower() if kind == "node" else kind)]
    if failed := sum(each.phase == "failed" for each in alike):
        parts.append(f"{failed:,} failed")
    if kind != "attempt" and (retried := {each.parent for each in found if each.kind == "attempt"}):
        parts.append(f"{len(retried):,} retried")
    return ", ".join(parts)


def _listing(
    found: dict[Execution, str], shown: Execution, choose: Callable[[Execution], None]
) -> None:
    """Lists the executions around the shown one, or those that match the search."""

    def search() -> None:
        words = (wanted.value or "").casefold().replace(",", "").split()
        centred = min(list(found).index(shown) - _LISTED // 2, len(found) - _LISTED)
        start = 0 if words else max(0, centred)
        fitting = (each for each in islice(found, start, None) if _fits(each, found[each], words))
        listed = list(islice(fitting, _LISTED + 1))
        with items.clear():
            for each in listed[:_LISTED]:
                _item(each, found[each], partial(choose, each)).props["active"] = each is shown
            if not listed or start or len(listed) > _LISTED:
                text(
                    "Type to find the others." if listed else "No execution matches.",
                    "ns-hint ns-padded",
                )

    wanted = text_box("Find an execution", placeholder="A number, or “failed”")
    wanted.props("autofocus :debounce=150").on_value_change(search)
    wanted.visible = len(found) > _LISTED // 4
    items = box()
    search()


def _fits(execution: Execution, title: str, words: list[str]) -> bool:
    own = [*title.casefold().replace(",", "").split(), execution.phase]
    return all(w in own if w.isdigit() else any(o.startswith(w) for o in own) for w in words)


def _item(execution: Execution, title: str, pick: Callable[[], None]) -> ui.item:
    if failure := execution.failure:
        hint = str(failure.get("message") or failure["code"])[:60]
    elif execution.input is None:
        hint = duration(execution.duration or 0)
    else:
        hint = preview(execution.input, 30)
    item = menu_item(title, _ICONS.get(execution.phase, "hourglass_empty"), pick, hint)
    item.props["data-phase"] = execution.phase
    return item
