"""Timeout: unwinds its scope if no Result has come by the deadline."""

from __future__ import annotations

from typing import ClassVar, Final

from executors.engine.events import Listener
from executors.engine.middleware.entry import Entry, failed
from executors.engine.state import Activation, Outcome
from executors.engine.times import format_timestamp, parse_duration
from executors.engine.turn import Turn
from executors.graph.middleware.parameters import TIMEOUT_ENTRY
from executors.graph.schemas import Schema
from memory.result import CANCELLED, Failure, chained, failure
from memory.values import Json

EXCEEDED: Final = "Provider.Middleware.Timeout.Exceeded"


class Timeout(Entry):
    """The middleware that cancels its inner part at a deadline."""

    parameters: ClassVar = {"onEntry": Schema(TIMEOUT_ENTRY, "with")}

    def enter(self, turn: Turn, act: Activation, arguments: Json) -> None:
        if arguments is not None:
            deadline = turn.state.clock + parse_duration(arguments["duration"])
            turn.note(act, "metadata", {"deadline": format_timestamp(deadline)})
            turn.note(act, "duration", arguments["duration"])

    def descend(self, turn: Turn, act: Activation, value: Json) -> None:
        if "duration" in act.notes:
            seconds = parse_duration(act.notes["duration"])
            if seconds <= 0:
                self.leave(turn, act, failed(self._exceeded(act)))
                return
            turn.listen(act, "timer", name="timeout", due=turn.state.clock + seconds)
        super().descend(turn, act, value)

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        turn.note(act, "expired", True)
        cancellation = chained(failure(CANCELLED, type="cancellation"), self._exceeded(act))
        for child in turn.state.children(act):
            turn.cancel(child, cancellation)

    def overdue(self, turn: Turn, act: Activation) -> bool | None:
        own = (turn.state.listeners.by_id[listener] for listener in act.listeners)
        due = next((listener.due for listener in own if listener.part == self.key), None)
        return True if due is not None and due <= turn.clock() else None

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if "expired" not in act.notes or act.interrupted is not None:
            super().child_ended(turn, act, child, outcome)
        elif outcome.failure is None or outcome.failure == child.interrupted:
            self.leave(turn, act, failed(self._exceeded(act)))
        else:
            self.leave(turn, act, failed(outcome.failure))

    def _exceeded(self, act: Activation) -> Failure:
        seconds = max(0, parse_duration(act.notes["duration"]))
        message = f"{self.node.label!r} was stopped at its time limit of {seconds:g} s"
        return failure(EXCEEDED, message, type="timeout")
