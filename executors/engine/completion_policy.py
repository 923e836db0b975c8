"""A fan-out with a completion policy, behind both Gather and For each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from executors.engine.fan_out import FanOut
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from memory.result import Failure, Result, failure
from memory.values import Json

UNMET: Final = "System.GatherCompletionUnmet"
CANCELLED_DISPATCH: Final = failure("System.GatherDispatchCancelled", type="cancellation")
SKIPPED_DISPATCH: Final = failure("System.GatherDispatchSkipped", type="skipped")
MAX_LISTED_FAILURES: Final = 1000


class PolicyFanOut(FanOut):
    """A fan-out with a completion policy: how many children must succeed.

    A subclass calls `open` and `begin`, then `accept` for each child, and implements `all_ended`.
    """

    def begin(self, turn: Turn, act: Activation, needed: int, *, wait: bool) -> None:
        """Unless it is to `wait`, it stops the rest once it knows whether `needed` succeed."""
        turn.note(act, "policy", {"needed": needed, "wait": wait})
        self.advance(turn, act)

    def accept(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        assert child.index is not None
        began = child.entered_at is not None
        turn.collect(act, child.index, outcome.result if began else SKIPPED_DISPATCH)
        if outcome.failure is not None:
            turn.note(act, "failed", act.notes.get("failed", 0) + 1)
        self.advance(turn, act)

    def all_ended(self, turn: Turn, act: Activation, results: list[Result]) -> None:
        """Everything has resolved, to one Result for each item."""
        raise NotImplementedError

    def defers_stopping(self, turn: Turn, act: Activation) -> bool:
        """Whether to put off stopping the rest. If so, the subclass calls `advance` later."""
        return False

    def policy_failure(self, act: Activation, results: Sequence[Result]) -> Failure | None:
        """The failure to end in, if the final Results do not meet the policy."""
        failed = [
            {"index": n, "result": r} for n, r in enumerate(results) if r["type"] != "success"
        ]
        succeeded, needed = len(results) - len(failed), act.notes["policy"]["needed"]
        if succeeded >= needed:
            return None
        message = f"{succeeded} of {len(results)} succeeded, and {needed} had to"
        details = {"failures": failed[:MAX_LISTED_FAILURES], "failureCount": len(failed)}
        return failure(UNMET, message, details=details)

    def advance(self, turn: Turn, act: Activation) -> None:
        policy, count, failed = act.notes["policy"], self.count(act), act.notes.get("failed", 0)
        known = len(act.items) - failed >= policy["needed"] or count - failed < policy["needed"]
        if policy["wait"] or not known:
            self.fill(turn, act)
        elif "stopping" not in act.notes and not self.defers_stopping(turn, act):
            turn.note(act, "stopping", True)
            for child in turn.state.children(act):
                turn.cancel(child, CANCELLED_DISPATCH)
        if not act.children:
            self.all_ended(turn, act, [act.items.get(n, SKIPPED_DISPATCH) for n in range(count)])


def values_of(results: Sequence[Result]) -> list[Json]:
    return [result["value"] for result in results if result["type"] == "success"]
