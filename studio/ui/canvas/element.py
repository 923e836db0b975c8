"""The canvas's NiceGUI element. The graph is not in its props: it is sent once, then patched."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments
from pydantic import ValidationError

from executors.graph.edits import Change, Document, EditRefused
from studio.ui.canvas.requests import REQUEST, Assume, Write
from studio.ui.canvas.shortcuts import ACTIONS, SHORTCUTS
from studio.ui.canvas.status import NodeStatus
from studio.ui.canvas.view import Json, View

STATUS_INTERVAL = 0.05
"""Seconds for which changes of status are gathered into one message."""
MAX_REQUEST = 50_000_000
"""Characters. A long request comes in parts, because the socket drops messages over 1 MB."""


class Canvas(ui.element, component="node_canvas.js", esm={"node-canvas": "dist"}):
    """The element that draws a document and applies the user's edits to it.

    It fills its parent, which needs a height. `on_select(nodes, edges)` gets node ids and edge
    keys. `on_action(action, node_id)` gets those of `actions` that the user asks for, and
    `on_intent` the one that they point at, or None. Each may be async.
    """

    def __init__(
        self,
        document: Document,
        *,
        on_select: Callable[[list[str], list[str]], Any] | None = None,
        on_action: Callable[[str, str | None], Any] | None = None,
        on_intent: Callable[[str | None, str | None], Any] | None = None,
        actions: Iterable[str] = ACTIONS,
        read_only: bool = False,
    ) -> None:
        super().__init__()
        self.document = document
        self._view: View | None = None
        self._parts: list[str] = []
        self._statuses: dict[str, NodeStatus] = {}
        self._unsent: set[str] = set()
        self._taken: set[str] = set()
        self._taken_sent: set[str] = set()
        self._flush_due: asyncio.TimerHandle | None = None
        self._wanted: list[str] | None = None
        self._props["actions"] = list(actions) if on_action else []
        self._props["shortcuts"] = [asdict(shortcut) for shortcut in SHORTCUTS if shortcut.command]
        self._props["readOnly"] = read_only
        self._unsubscribe = document.subscribe(self._on_change)
        self.on("ready", self._on_ready)
        self.on("request", self._on_request)
        if on_select:
            self.on("selection", lambda event: on_select(event.args["nodes"], event.args["edges"]))
        if on_action:
            self.on("action", lambda event: on_action(event.args["action"], event.args["node"]))
        if on_intent:
            self.on("intent", lambda e: on_intent(e.args["action"], e.args.get("node")))

    @property
    def read_only(self) -> bool:
        """A read-only canvas still allows panning, zooming, selecting and copying."""
        return bool(self._props["readOnly"])

    @read_only.setter
    def read_only(self, value: bool) -> None:
        if value != self.read_only:
            self._props["readOnly"] = value
            self.update()

    def show_status(self, changes: Mapping[str, NodeStatus | None]) -> None:
        """Replaces the status of these nodes; None clears one. Cheap enough for every step."""
        for id, status in changes.items():
            if status == self._statuses.get(id):
                continue
            self._unsent.add(id)
            if status is None:
                del self._statuses[id]
            else:
                self._statuses[id] = status
        self._flush_soon()

    def show_edges(self, taken: Iterable[str]) -> None:
        """Marks the edges with these keys as taken, and no others."""
        self._taken = set(taken)
        self._flush_soon()

    def select(self, id: str | None) -> None:
        """Selects a node, or an edge by its key, and brings it into view. None selects nothing.

        `on_select` is not called: the caller knows.
        """
        self._wanted = [] if id is None else [id]
        if self._view:
            self.run_method("select", self._wanted)
            self._wanted = None

    def _on_ready(self) -> None:
        self._view = View(self.document)
        self.run_method("load", self._view.patch())
        self._unsent, self._taken_sent = set(self._statuses), set()
        self._flush()
        if self._wanted:
            self.select(self._wanted[0])

    def _on_change(self, _change: Change) -> None:
        self._patch()

    def _patch(self) -> None:
        if self._view:
            self.run_method("patch", self._view.patch())

    def _on_request(self, event: GenericEventArguments) -> None:
        if sum(map(len, self._parts)) <= MAX_REQUEST:
            self._parts.append(event.args["part"])
        if event.args["last"]:
            text, self._parts = "".join(self._parts), []
            self.run_method("reply", event.args["id"], self._answer(text))

    def _answer(self, text: str) -> Json:
        if len(text) > MAX_REQUEST:
            return {"refused": f"That is too large: the limit is {MAX_REQUEST:,} characters."}
        try:
            request = REQUEST.validate_json(text)
        except ValidationError as error:
            return {"refused": f"The studio cannot use that edit: {error.errors()[0]['msg']}."}
        if self.read_only and isinstance(request, Write):
            return {"refused": "This view is read-only."}
        try:
            answer = request.answer(self.document)
        except EditRefused as refusal:
            return {"refused": refusal.reason}
        if isinstance(request, Assume):
            self._patch()
        return answer

    def _flush_soon(self) -> None:
        if self._view and not self._flush_due:
            self._flush_due = asyncio.get_running_loop().call_later(STATUS_INTERVAL, self._flush)

    def _flush(self) -> None:
        self._flush_due = None
        statuses = {id: self._status(id) for id in self._unsent}
        taken, dropped = self._taken - self._taken_sent, self._taken_sent - self._taken
        self._unsent, self._taken_sent = set(), self._taken
        if statuses or taken or dropped:
            self.run_method("showRun", statuses, list(taken), list(dropped))

    def _status(self, id: str) -> Json | None:
        if (status := self._statuses.get(id)) is None:
            return None
        return {name: value for name, value in vars(status).items() if value is not None}

    def _handle_delete(self) -> None:
        if self._flush_due:
            self._flush_due.cancel()
        self._view = None
        self._unsubscribe()
        super()._handle_delete()
