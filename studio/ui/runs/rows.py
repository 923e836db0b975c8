"""A stored run as one line of a list."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from nicegui import ui

from memory.wording import counted
from studio.store.runs import RunInfo
from studio.ui.kit.controls import badge, box, text
from studio.ui.kit.run_status import STATUS_STYLES
from studio.ui.viewers.summaries import date_time, duration

_TRIGGERS: Final = ("webhook", "schedule", "timer", "message", "signal", "conditional")


def about(info: RunInfo) -> str:
    facts = (
        info.id[:8],
        info.triggered_by,
        info.version and f"version {info.version}",
        info.forked_from and f"fork of {info.forked_from[:8]}",
        counted(info.completions, "step"),
        info.ended and duration(max(0, info.updated_at - info.created_at)),
    )
    return " · ".join(fact for fact in facts if fact)


def _starter(info: RunInfo) -> str:
    """What started the run, without the id of the trigger or the run, for a narrow list."""
    if info.parent_id:
        return "another run"
    kind = (info.triggered_by or "").partition(" ")[0]
    return kind if kind in _TRIGGERS else info.triggered_by or ""


def status_icon(info: RunInfo) -> None:
    label, tone, icon = STATUS_STYLES[info.status]
    ui.icon(icon).classes(f"ns-{tone} ns-toned").props(f"role=img aria-label={label}")


def run_row(info: RunInfo, on_click: Callable[[], object], *, brief: bool = False) -> ui.element:
    with box("ns-bare ns-list-row ns-run-row", "button").on("click", on_click, []) as row:
        row.props.update({"data-run": info.id, "data-status": info.status})
        status_icon(info)
        if brief:
            text(date_time(info.created_at))
            text(_starter(info), "ns-hint ns-clip ns-grow")
        else:
            with box("ns-grow"):
                text(date_time(info.created_at), "ns-strong")
                text(about(info), "ns-hint ns-clip")
                if info.failure:
                    text(info.failure, "ns-hint ns-clip ns-danger ns-toned")
        if info.pinned:
            badge("Pins", "accent", "push_pin")
    return row
