"""Retry: runs its scope again after a failure that one of its policies matches."""

from __future__ import annotations

import random
from collections.abc import Mapping
from typing import ClassVar, Final

from executors.engine.events import Listener
from executors.engine.fields import FieldEnvironment
from executors.engine.middleware.entry import Entry, failed
from executors.engine.state import Activation, Outcome, State
from executors.engine.times import LAST_INSTANT, parse_duration
from executors.engine.turn import Turn
from executors.graph.middleware.parameters import RETRY_ENTRY, RETRY_FAILURE
from executors.graph.schemas import Schema
from memory.result import Failure, chained, failure, matches
from memory.values import MISSING, Json, same

EXHAUSTED: Final = "Provider.Middleware.Retry.Exhausted"


class Retry(Entry):
    """The middleware that runs its inner part again after a failure that a policy matches."""

    parameters: ClassVar = {
        "onEntry": Schema(RETRY_ENTRY, "with"),
        "onFailure": Schema(RETRY_FAILURE, "with"),
    }
    restores = True
    """Whether a re-run puts the variables back."""

    def enter(self, turn: Turn, act: Activation, arguments: Json) -> None:
        turn.note(act, "metadata", {"attempt": 1})
        if arguments is not None:
            turn.note(act, "policies", arguments["policies"])

    def descend(self, turn: Turn, act: Activation, value: Json) -> None:
        if "policies" in act.notes:
            handling = turn.state.activations[act.frame].data.get("failure")
            variables = turn.state.memory.variables(act.scope) if self.restores else None
            turn.note(act, "before", {"input": value, "vars": variables, "failure": handling})
        turn.spawn(act, self.inner, value, attempt=1)

    def on_failure(self, environment: FieldEnvironment, rising: Outcome) -> Outcome | None:
        turn, act, envelope = environment.turn, environment.act, rising.failure
        assert envelope is not None
        arguments = self.blocks.failure.acting(environment)
        policies = () if arguments is None else act.notes.get("policies", ())
        index = next((n for n, p in enumerate(policies) if matches(p["match"], envelope)), None)
        if index is None:
            return self.shape_failure(environment, rising)
        policy, tally = (
            policies[index],
            act.notes.get(f"policy {index}", {"count": 0, "wait": None}),
        )
        count, attempt = tally["count"] + 1, act.notes["metadata"]["attempt"]
        if count >= policy["attempts"]:
            return self.shape_failure(environment, failed(_exhausted(envelope, attempt, index)))
        self._restore(turn, act, self.blocks.failure.assignments(environment))
        if arguments.get("delay") is not None:
            wait = parse_duration(arguments["delay"])
        else:
            # Seeded by recorded facts alone, so a replay waits exactly as long.
            seed = f"{turn.state.memory.metadata.execution_id}:{act.id}:{attempt}"
            wait = back_off(policy.get("backoff"), count, tally["wait"], random.Random(seed))
        turn.note(act, f"policy {index}", {"count": count, "wait": min(max(wait, 0), LAST_INSTANT)})
        if wait > 0:
            turn.listen(act, "timer", name="back-off", due=turn.state.clock + wait)
        else:
            self._again(turn, act)
        return None

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        self._again(turn, act)

    def binding(self, state: State, act: Activation, name: str) -> Json:
        if name == "attempt" and "metadata" in act.notes:
            return act.notes["metadata"]["attempt"]
        return super().binding(state, act, name)

    def _again(self, turn: Turn, act: Activation) -> None:
        attempt = act.notes["metadata"]["attempt"] + 1
        turn.note(act, "metadata", {"attempt": attempt})
        turn.spawn(act, self.inner, act.notes["before"]["input"], attempt=attempt)

    def _restore(self, turn: Turn, act: Activation, carried: Mapping[str, Json]) -> None:
        before, frame = act.notes["before"], turn.state.activations[act.frame]
        if frame.data.get("failure") != before["failure"]:
            turn.note(frame, "failure", before["failure"])
        if self.restores:
            then, now = before["vars"], turn.state.memory.variables(act.scope)
            changed = {k: old for k, old in then.items() if not same(old, now.get(k, MISSING))}
            turn.write(act, changed, unset=[name for name in now if name not in then])
        turn.write(act, carried)


def _exhausted(last: Failure, attempts: int, policy: int) -> Failure:
    tries = "1 attempt" if attempts == 1 else f"{attempts} attempts"
    message = f"gave up after {tries}: {last.get('message') or last['code']}"
    details = {"attempts": attempts, "policy": policy}
    return chained(failure(EXHAUSTED, message, details=details), last)


def back_off(
    backoff: Mapping[str, Json] | None, retry: int, last: float | None, generator: random.Random
) -> float:
    """The seconds to wait before a policy's `retry`-th re-run, from 1."""
    if backoff is None:
        return 0
    initial, jitter = max(0, parse_duration(backoff["initial"])), backoff.get("jitter")
    cap = parse_duration(backoff["max"]) if "max" in backoff else LAST_INSTANT
    if jitter == "decorrelated":
        return min(cap, generator.uniform(initial, max(initial, 3 * (last or initial))))
    try:
        wait: float = min(cap, initial * float(backoff.get("rate", 1)) ** (retry - 1))
    except OverflowError:
        wait = cap if initial else 0
    if jitter in ("full", "equal"):
        return generator.uniform(0 if jitter == "full" else wait / 2, wait)
    return wait
