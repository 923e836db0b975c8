"""The Debug tab: the stack, the variables and the console, side by side."""

from __future__ import annotations

from studio.ui.debugger import breakpoints, position
from studio.ui.debugger.console_view import console_view, watches_view
from studio.ui.debugger.scope_view import scope_view
from studio.ui.debugger.script_view import locals_view, script_view
from studio.ui.debugger.stack_view import edited_meanwhile, stack_view
from studio.ui.kit.controls import box, button, empty_state, text
from studio.ui.state.editor_tab import Session


def debug_tab(session: Session) -> None:
    def draw() -> None:
        if session.followed is not None:
            _columns(session)
            return
        hint = "Select a node and press F9 for a breakpoint, or press F10 to step from the start."
        with empty_state("bug_report", "Nothing to debug yet", hint):
            button("Breakpoints", lambda: breakpoints.manage(session), icon="adjust")

    session.live(lambda: session.followed is None, draw)


def _columns(session: Session) -> None:
    last: object = None

    def sight() -> object:
        """While the run is in flight the last sight stays, so that a step does not flicker."""
        nonlocal last
        if position.is_still(session):
            why = session.status, position.halt(session), edited_meanwhile(session)
            last = position.sight(session), why
        return last

    def where() -> None:
        if not position.is_still(session):
            return
        if position.focus(session).script:
            script_view(session)
        else:
            stack_view(session)

    def what() -> None:
        if position.is_still(session):
            if position.focus(session).script:
                locals_view(session)
            scope_view(session)

    def dress() -> None:
        flags = {
            "ns-in-flight": not position.is_still(session),
            "ns-in-script": position.focus(session).script is not None,
        }
        for name, wanted in flags.items():
            if wanted != (name in panel.classes):
                panel.classes(toggle=name)

    with box("ns-debug") as panel:
        with box("ns-debug-column"):
            session.live(sight, where)
        with box("ns-debug-column"):
            session.live(sight, what)
        with box("ns-debug-column ns-console"):
            watches_view(session)
            console_view(session)
        text("Running. Pause, or move back along the timeline, to look inside.", "ns-flight-note")
    session.watch(dress)
