"""Chooses among the executions of a node: its iterations, its passes and its attempts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Final

from studio.runtime.trace import Execution
from studio.ui.controls import box, button, menu, menu_item, small_button, text, text_box
from studio.ui.editor.session import Session
from studio.ui.viewers.words import duration, preview

_LISTED: Final = 40
_ICONS: Final = {"completed": "check", "failed": "close", "cancelled": "block"}


def titles(every: Sequence[Execution]) -> list[str]:
    """Attempts are counted afresh for each iteration, and iterations for each pass."""
    count = Counter[str]()
    passes = sum(each.kind == "node" for each in every)
    numbered: dict[Execution | None, str] = {}
    inside = Counter[tuple[Execution | None, str]]()
    for each in every:
        if each.kind == "node":
            count["node"] += 1
            noun = "Iteration" if each.iteration and each.parent else "Execution"
            numbered[each] = f"{noun} {count['node']:,}" if passes > 1 else ""
        else:
            inside[each.parent, each.kind] += 1
            own, outer = (
                f"{each.kind} {inside[each.parent, each.kind]:,}",
                numbered.get(each.parent),
            )
            numbered[each] = f"{outer}, {own}" if outer else own.capitalize()
    return [title or "Overall" for title in numbered.values()]


def execution_picker(session: Session) -> None:
    """It is hidden for a node that ran only once."""

    def every() -> list[Execution]:
        shown, trace = session.execution, session.trace
        return trace.by_node[shown.node] if shown and trace else []

    def position() -> int:
        shown, found = session.execution, every()
        return next((at for at in reversed(range(len(found))) if found[at] is shown), 0)

    def choose(at: int) -> None:
        if found := every():
            session.chosen = found[at % len(found)]
            session.changed()

    def describe() -> None:
        found = every()
        bar.visible = len(found) > 1
        if bar.visible and session.status == "running" and len(found) > 1000:
            current.text = "Latest" if session.chosen is None else f"Number {position() + 1:,}"
        elif bar.visible:
            current.text = titles(found)[position()]
        failed = sum(each.phase == "failed" for each in found if each.kind == found[-1].kind)
        alike = sum(each.kind == found[-1].kind for each in found)
        summary.text = f"{alike:,} in all" + (f", {failed:,} failed" if failed else "")

    def fill() -> None:
        def search() -> None:
            words = (wanted.value or "").casefold().split()
            start = 0 if words else max(0, min(position() - _LISTED // 2, len(found) - _LISTED))
            fitting = (at for at in range(start, len(found)) if fits(at, words))
            with listing.clear():
                for _, at in zip(range(_LISTED), fitting, strict=False):
                    _item(found[at], names[at], partial(pick, at))
                if not listing.default_slot.children:
                    text("None of them fits.", "ns-hint ns-padded")

        def fits(at: int, words: list[str]) -> bool:
            own = [*names[at].casefold().replace(",", "").split(), found[at].phase]
            whole = (w in own if w.isdigit() else any(o.startswith(w) for o in own) for w in words)
            return all(whole)

        def pick(at: int) -> None:
            choices.close()
            choose(at)

        found = list(every())
        names = titles(found)
        with choices.clear():
            wanted = text_box("Find an execution", placeholder="A number, or “failed”")
            wanted.props("autofocus :debounce=150").on_value_change(search)
            wanted.visible = len(found) > _LISTED // 4
            listing = box()
        search()

    with box("ns-facts ns-executions") as bar:
        with button("", icon="unfold_more").classes("ns-compact") as current:
            choices = menu().classes("ns-execution-menu")
            choices.props('anchor="bottom left" self="top left"', remove="auto-close")
            choices.on("before-show", fill, [])
        current.props["aria-label"] = "Choose an execution"
        summary = text("", "ns-hint ns-grow ns-clip")
        small_button("chevron_left", "Previous execution", lambda: choose(position() - 1))
        small_button("chevron_right", "Next execution", lambda: choose(position() + 1))
    describe()
    session.when(lambda: (session.execution, len(every()), session.status), describe)


def _item(execution: Execution, title: str, pick: partial[None]) -> None:
    said = execution.failure and (execution.failure.get("message") or execution.failure["code"])
    took = "" if execution.duration is None else duration(execution.duration)
    hint = (
        str(said)[:40]
        if said
        else took
        if execution.input is None
        else preview(execution.input, 30)
    )
    item = menu_item(title, _ICONS.get(execution.phase, "hourglass_empty"), pick, hint)
    item.props["data-phase"] = execution.phase
