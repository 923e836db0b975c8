"""What happens in a run, as server-sent events. The journal's own events stay private."""

from __future__ import annotations

from collections.abc import AsyncIterator
from typing import Annotated, Final

from fastapi import Depends, Header, Query
from fastapi.sse import EventSourceResponse, ServerSentEvent

from executors.engine import events as ev
from executors.engine.keys import node_of
from executors.engine.times import format_timestamp
from memory.execution_memory import ROOT_ACTIVATION
from memory.ids import ActivationId
from memory.scopes import Event
from memory.values import Json
from studio.api.access import Caller, Viewer
from studio.api.errors import REFUSALS
from studio.api.models import MAX_NUMBER, router

routes: Final = router("Runs")

_WAITS: Final = ("timer", "message", "signal", "task")
# FastAPI would describe these as event streams too.
_AS_JSON: Final = {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}}
_REFUSALS: Final = {
    status: {"description": said["description"], "content": _AS_JSON}
    for status, said in REFUSALS.items()
}


class _Teller:
    """A translator of one run's journal events into server-sent events."""

    def __init__(self) -> None:
        self._alive: dict[ActivationId, ev.Created] = {}

    def tell(self, event: Event) -> tuple[str, dict[str, Json]] | None:
        if type(event) is ev.Created:
            self._alive[event.id] = event
        elif type(event) is ev.Began and (node := self._alive[event.id].node):
            return "started", {"node": node, "at": format_timestamp(event.at)}
        elif type(event) is ev.Listener and event.kind in _WAITS:
            due = event.due and format_timestamp(event.due)
            about = {"kind": event.kind, "name": event.name, "due": due}
            return "waiting", {"node": node_of(event.part), **about}
        elif type(event) is ev.Logged and event.id in self._alive:
            return "log", {"node": node_of(self._alive[event.id].part), "text": event.line}
        elif type(event) is ev.Ended:
            node = self._alive.pop(event.id).node
            how = {"at": format_timestamp(event.at), "failure": event.failure}
            if event.id == ROOT_ACTIVATION:
                return "end", {"status": event.status, **how}
            if node:
                return event.status, {"node": node, "ports": event.ports, **how}
        return None


async def _known(caller: Viewer, run_id: str) -> Caller:
    """Once a stream has begun, it is too late for a 404."""
    await caller.runs.info(run_id)
    return caller


@routes.get("/runs/{run_id}/events", response_class=EventSourceResponse, responses=_REFUSALS)
async def stream_events(
    caller: Annotated[Caller, Depends(_known)],
    run_id: str,
    follow: Annotated[bool, Query(description="False: only what has happened so far.")] = True,
    last_event_id: Annotated[int, Header(ge=0, le=MAX_NUMBER)] = 0,
) -> AsyncIterator[ServerSentEvent]:
    """From the run's beginning to its end: `started`, `waiting`, `log`, `completed`, `failed`
    and `cancelled` for its nodes, and last `end`."""
    teller, position = _Teller(), 0
    async for event in _journal(caller, run_id, follow):
        told, position = teller.tell(event), position + 1
        if told is not None and position > last_event_id:
            yield ServerSentEvent(event=told[0], data=told[1], id=str(position))


async def _journal(caller: Caller, run_id: str, follow: bool) -> AsyncIterator[Event]:
    if follow:
        async for _, event in caller.runs.follow(run_id, allowed=caller.is_admitted):
            yield event
    else:
        for event in (await caller.runs.trace(run_id)).events:
            yield event
