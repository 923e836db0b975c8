"""Starting and steering a run, pinning, and what the page does when a run comes to rest."""

from __future__ import annotations

from typing import Final

from executors.graph.pinning import why_unpinnable
from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.runtime.report import RunStatus
from studio.runtime.trace import Trace
from studio.ui.controls import Tone, badge, toast
from studio.ui.editor.session import Session
from studio.ui.editor.waiting import needs_an_answer
from studio.ui.viewers.words import counted, duration

_LOOKS: Final[dict[RunStatus, tuple[str, Tone, str]]] = {
    "running": ("Running", "accent", "autorenew"),
    "waiting": ("Waiting", "warning", "hourglass_empty"),
    "paused": ("Paused", "warning", "pause"),
    "completed": ("Completed", "success", "check"),
    "failed": ("Failed", "danger", "close"),
    "cancelled": ("Stopped", "plain", "stop"),
}
_GIVE_WAY: Final = ("Run input", "Problems", "Waiting", "Result")
"""Tabs of the dock that the run may replace. Any other was chosen to be watched."""


async def start(session: Session, *, stepping: bool = False) -> None:
    session.leave_run()
    if not session.flow.nodes:
        raise UserError("there is nothing to run yet; add a node from the palette")
    try:
        await session.bench.start(session.flow, stepping=stepping)
    except FlowError as error:
        if error.file:
            raise
        session.problems = list(dict.fromkeys([*error.problems, *session.problems]))
        session.show_tab("dock", "Problems")
        toast(f"Not run: {counted(len(error.problems), 'problem')} to mend first.", bad=True)


async def step(session: Session) -> None:
    """With no run under way, begins one that halts before its first node."""
    if session.active:
        (await session.live_run()).step()
    else:
        await start(session, stepping=True)


async def resume(session: Session) -> None:
    (await session.live_run()).resume()


async def pause(session: Session) -> None:
    (await session.live_run()).pause()


async def stop(session: Session) -> None:
    (await session.live_run()).stop()


def toggle_breakpoint(session: Session) -> None:
    if node := session.node:
        session.bench.toggle_breakpoint(node.id)


async def toggle_pin(session: Session) -> None:
    if (node := session.node) is None:
        return
    pins = await session.flow_pins()
    if node.id in session.pins:
        await pins.clear(node.id)
    elif reason := why_unpinnable(session.structure, node):
        raise UserError(f"“{node.label}” cannot be pinned: {reason}.")
    elif session.trace is None or node.id not in session.trace.latest:
        raise UserError(f"“{node.label}” has no output to pin yet. Run the workflow first.")
    else:
        try:
            await pins.set_from(session.trace, node.id)
        except FlowError as error:
            raise UserError(f"“{node.label}”: {error.problems[0].message}.") from None
    session.bench.pins_changed()


def upcoming(session: Session) -> str | None:
    """The node that a paused run would start next."""
    trace = session.trace
    if trace is None or session.status != "paused" or not trace.state.agenda:
        return None
    return trace.plan.parts[trace.state.activations[trace.state.agenda[0]].part].node.id


def culprit(trace: Trace) -> str | None:
    """The node that a failed run's failure came from."""
    blamed = trace.state.culprit and trace.plan.parts.get(trace.state.culprit[0])
    return blamed.node.id if blamed else None


def status_badge(session: Session) -> None:
    def look() -> tuple[str, Tone, str] | None:
        status, trace = session.status, session.trace
        if status is None or trace is None:
            return None
        label, tone, icon = _LOOKS[status]
        if node := upcoming(session):
            label += f" before {session.label(node)}"
        elif status == "completed":
            began = trace.state.memory.metadata.started_at.timestamp()
            label += f" in {duration(max(0, trace.state.clock - began))}"
        return label, tone, icon

    def draw() -> None:
        if shown := look():
            badge(*shown).classes("ns-run-status").props("role=status")

    session.live(look, draw)


def follow_run(session: Session) -> None:
    """Brings up what matters when the run rests: the next node, the failure or the result."""

    def standing() -> object:
        run = session.followed and session.followed.run
        return run and (run.id, session.status, upcoming(session))

    def react() -> None:
        trace, status = session.trace, session.status
        if (node := upcoming(session)) in session.structure.nodes:
            session.reveal(node, "Input" if session.tabs.get("side") == "Output" else None)
        if trace and status == "failed" and (node := culprit(trace)) in session.structure.nodes:
            session.reveal(node, "Failure")
        if session.tabs.get("dock") in _GIVE_WAY and not session.active:
            session.show_tab("dock", "Result")
        if session.tabs.get("dock") in _GIVE_WAY and needs_an_answer(session):
            session.show_tab("dock", "Waiting")

    session.when(standing, react)
