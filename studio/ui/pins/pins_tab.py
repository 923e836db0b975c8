"""The dock's list of every pinned output and all pinned state of the workflow."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.document import MAIN
from memory.pins import EVERY_ITERATION
from pinned_data.expiry import KEEP_DELETED
from pinned_data.outputs import PinInfo
from pinned_data.state import StateInfo
from studio.runtime.pins import PinEntry
from studio.ui.kit.controls import badge, box, button, empty_state, small_button, text, tooltip
from studio.ui.kit.dialogs import confirm, dialog
from studio.ui.kit.errors import sentence
from studio.ui.pins.actions import unpin
from studio.ui.pins.edit_dialog import edit_pin
from studio.ui.pins.labels import byte_size, iteration_name, time_left
from studio.ui.pins.pin_viewer import show_pin
from studio.ui.pins.sets import set_chooser
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import SideTab
from studio.ui.state.pin_list import flow_pins, pins_by_node
from studio.ui.viewers import viewer
from studio.ui.viewers.paging import paged
from studio.ui.viewers.summaries import ago, date_time

_PAGE: Final = 30
_HEADINGS: Final = ("Node", "Kind", "Value", "Size", "Age", "Expires", "")


@dataclass(frozen=True)
class _Listing:
    pin_set: str
    sets: dict[str, int]
    states: list[StateInfo]


def pins_tab(editor: EditorTab) -> None:
    listing: _Listing | None = None

    async def load() -> None:
        nonlocal listing
        pins, state = await flow_pins(editor), await editor.app.stores.state(editor.flow.id)
        listing = _Listing(pins.pin_set, await pins.outputs.sets(), await state.entries())
        editor.changed()

    def bar() -> None:
        if listing is not None:
            set_chooser(editor, listing.sets)

    def use(on: bool) -> None:
        workflow.pins_on = on
        workflow.pins_changed()

    def state_key() -> object:
        return listing and [
            (editor.label(info.node_id), info.updated_at) for info in listing.states
        ]

    def rows() -> None:
        if listing is None:
            return
        outputs = [entry for entries in pins_by_node(editor).values() for entry in entries]
        forget.visible = bool(listing.states)
        if not outputs and not listing.states:
            empty_state("push_pin", "Nothing is pinned", "Select a node that has run and press P.")
            return
        lines = [partial(_output_row, editor, entry) for entry in outputs]
        _table([*lines, *(partial(_state_row, editor, info) for info in listing.states)])

    def pin_key() -> object:
        entries = (entry for entries in pins_by_node(editor).values() for entry in entries)
        return [
            (editor.label(e.info.node_id), e.info.iteration, e.info.updated_at, e.stale)
            for e in entries
        ]

    workflow = editor.workflow
    with box("ns-tool-row"):
        editor.live(lambda: listing and (listing.pin_set, listing.sets), bar)
        switch = ui.switch("Use pins", value=workflow.pins_on, on_change=lambda e: use(e.value))
        switch.props("dense size=sm")
        box("ns-grow")
        forget = button("Clear all pinned state", partial(forget_state, editor)).classes(
            "ns-compact"
        )
    forget.visible = False
    editor.watch(lambda: switch.set_value(workflow.pins_on))
    editor.live(lambda: (pin_key(), state_key(), workflow.pin_edits), rows)
    editor.when(lambda: (workflow.pin_edits, workflow.progress), lambda: editor.spawn(load()))
    editor.spawn(load())


def _table(lines: Sequence[Callable[[], None]]) -> None:
    def draw(some: Sequence[Callable[[], None]]) -> None:
        with box("ns-grid ns-pin-grid").props("role=table aria-label=Pins"):
            with box("ns-grid-row ns-grid-head").props("role=row"):
                for heading in _HEADINGS:
                    text(heading)
            for line in some:
                with box("ns-grid-row").props("role=row"):
                    line()

    paged(lines, _PAGE, draw)


def _output_row(editor: EditorTab, entry: PinEntry) -> None:
    info = entry.info
    present = info.node_id in editor.structure.nodes
    _node_cell(editor, info.node_id, "" if info.iteration == EVERY_ITERATION else info.iteration)
    with box("ns-row"):
        badge("Failure", "danger") if info.failed else badge("Output", "accent")
        if not info.failed and info.port not in (MAIN, ""):
            badge(info.port, icon="logout")
    with box("ns-row"):
        if entry.stale:
            with text(
                f"Stale: {entry.stale.partition(' since ')[0]}",
                "ns-clip ns-stale ns-warning ns-toned",
            ):
                tooltip(sentence(entry.stale))
        text(info.preview, "ns-mono ns-clip ns-grow ns-muted")
    source = f"from the run {info.run_id[:8]}" if info.run_id else "typed in"
    _facts(info.size, info.updated_at, source, _kept_until(editor, info, None))
    with box("ns-row ns-end ns-tight"):
        show = partial(show_pin, editor, info.node_id, info.iteration)
        small_button("visibility", "Show the pin", lambda: editor.spawn(show()))
        edit = partial(edit_pin, editor, info.node_id, info.iteration)
        small_button("edit", "Edit the pin", lambda: editor.spawn(edit())).visible = present
        clear = partial(unpin, editor, info.node_id, info.iteration)
        small_button("delete", "Unpin this output", lambda: editor.spawn(clear()))


def _state_row(editor: EditorTab, info: StateInfo) -> None:
    async def show() -> None:
        value = await (await editor.app.stores.state(editor.flow.id)).get(info.node_id)
        with (
            dialog(f"Pinned state of {editor.label(info.node_id)}", wide=True),
            box("ns-framed ns-pane"),
        ):
            viewer(value)

    _node_cell(editor, info.node_id, "")
    with box("ns-row"):
        badge("Pinned state", icon="bookmark")
    text("State that the node keeps between runs", "ns-muted ns-clip")
    _facts(info.size, info.updated_at, "saved", _kept_until(editor, info, info.expires_at))
    with box("ns-row ns-end ns-tight"):
        small_button("visibility", "Show the state", lambda: editor.spawn(show()))
        small_button("delete", "Clear the state", partial(forget_state, editor, info.node_id))


def _node_cell(editor: EditorTab, node_id: str, iteration: str) -> None:
    with box("ns-row"):
        if node_id in editor.structure.nodes:
            with box("ns-text-link ns-clip", "button") as link:
                text(editor.label(node_id), "ns-clip")
            link.on("click", partial(editor.reveal, node_id, SideTab.OUTPUT), [])
        else:
            text(f"{node_id} (deleted)", "ns-muted ns-clip")
        if iteration:
            text(iteration_name(iteration), "ns-hint ns-clip")


def _kept_until(
    editor: EditorTab, info: PinInfo | StateInfo, expires_at: float | None
) -> float | None:
    if info.node_id in editor.structure.nodes:
        return expires_at
    # The deletion is stamped only once the file is saved.
    swept_at = (info.node_deleted_at or time.time()) + KEEP_DELETED
    return min(swept_at, expires_at or swept_at)


def _facts(size: int, updated_at: float, source: str, until: float | None) -> None:
    text(byte_size(size), "ns-muted")
    with text(ago(updated_at), "ns-muted"):
        tooltip(f"{date_time(updated_at)}, {source}")
    text("never" if until is None else time_left(until - time.time()), "ns-muted")


def forget_state(editor: EditorTab, node_id: str | None = None) -> None:
    async def forget() -> None:
        state = await editor.app.stores.state(editor.flow.id)
        await (state.clear_all() if node_id is None else state.clear(node_id))
        editor.workflow.pins_changed()

    whose = "every node" if node_id is None else editor.label(node_id)
    lost = "The next run, manual or published, starts without it. This cannot be undone."
    confirm(f"Clear the pinned state of {whose}?", lost, "Clear", forget)
