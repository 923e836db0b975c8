"""What a part may do during a turn. Every change goes through `emit`.

`end`, `cancel` and `fire` take effect once the calling part has returned, in the order they were
asked for and each with all its consequences. That is the order of recursion, with no call stack.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Final

import msgspec

from executors.engine import events as ev
from executors.engine.apply import HANDLERS
from executors.engine.parts import FAULTS, Part
from executors.engine.state import Activation, Outcome, State, held_outcome
from executors.engine.times import LAST_INSTANT
from executors.engine.warnings import MAX_LENGTH
from executors.graph.document import ERROR, MAIN
from executors.graph.naming import shown_name
from memory.ids import ActivationId, ListenerId, ScopeId
from memory.result import CANCELLED, Failure, failure, unwound
from memory.scopes import (
    ChildVariableScopeCreated,
    Event,
    VariableScopeCloned,
    VariableScopesRemoved,
    VariablesMerged,
)
from memory.values import FrozenList, Json, freeze
from memory.wording import shortened

if TYPE_CHECKING:
    from executors.engine.plan import Plan

_CANCELLATION: Final = failure(CANCELLED, type="cancellation")
_LONG_LIST: Final = 512


class Turn:
    """The interface through which parts change a run. An engine has one, for all its turns."""

    def __init__(self, plan: Plan, state: State, clock: Callable[[], float]) -> None:
        self.plan = plan
        self.state = state
        self.clock = clock
        self.events: list[Event] = []
        """Applied to the state, and not yet taken by the runtime."""
        self.stop_requested = False
        """Set from any thread to break out of a running script."""
        self.yield_time: Callable[[], None] = lambda: None
        """A running script calls it now and then. It may block, to let other runs have a turn."""
        self.before_send: Callable[[Activation, ev.Sent], None] = lambda _act, _sent: None
        """Called as a message or a signal leaves the run, while its sender can still be warned."""
        self.progress: dict[str, tuple[float, float | None]] = {}
        """By node id, how much of its work a running function has done, and of how much."""
        self.hold_failures = False
        """A new failure waits as a `held` listener, so that a debugger sees it unhandled."""
        self.beginning: Activation | None = None
        """The activation whose `start` is running. Only then may a time limit interrupt code."""
        self._asked: list[tuple[Callable[..., None], Activation, tuple[Any, ...]]] = []

    def emit(self, event: Event) -> None:
        HANDLERS[type(event)](self.state, event)  # This is `apply`, without the cost of a call.
        self.events.append(event)

    def part(self, act: Activation) -> Part:
        return self.plan.parts[act.part]

    def overdue(self, act: Activation) -> bool:
        """Whether `act` should give up its turn, as a time limit around it has passed."""
        above = act.parent if act is self.beginning else None
        while above is not None:
            ancestor = self.state.activations[above]
            if (verdict := self.part(ancestor).overdue(self, ancestor)) is not None:
                return verdict
            above = ancestor.parent
        return False

    # Activations

    def spawn(
        self,
        parent: Activation | None,
        part: Part,
        value: Json,
        *,
        scope: ScopeId | None = None,
        data: Mapping[str, Json] | None = None,
        index: int | None = None,
        opens: ev.Opens | None = None,
        attempt: int | None = None,
        first: bool = False,
    ) -> Activation:
        """Put a new activation on the agenda, last or `first`, with the frozen `value` as input."""
        new = ActivationId(self.state.last_activation + 1)
        if scope is None:
            assert parent is not None
            scope = parent.scope
        self.emit(
            ev.Created(
                new,
                None if parent is None else parent.id,
                part.key,
                scope,
                value,
                part.node.id if part.outermost else None,
                freeze(data) if data else None,
                index,
                opens,
                attempt,
                first,
            )
        )
        return self.state.activations[new]

    def end(self, act: Activation, outcome: Outcome) -> None:
        """End `act`, first cancelling any children it still has."""
        self._asked.append((self._settle, act, (outcome,)))

    def complete(self, act: Activation, value: Json, ports: Sequence[str] = (MAIN,)) -> None:
        self._asked.append((self._settle, act, (Outcome("completed", value, ports),)))

    def fail(self, act: Activation, envelope: Failure) -> None:
        envelope = freeze(envelope)
        self.end(act, Outcome("failed", envelope, (ERROR,), failure=envelope))

    def cancel(self, act: Activation, cancellation: Failure = _CANCELLATION) -> None:
        """Unwind `act`. Its parent hears of it through `child_ended`, now or after clean-up."""
        self._asked.append((self._interrupt, act, (freeze(cancellation),)))

    def then(self, act: Activation, work: Callable[..., None], *arguments: Any) -> None:
        """Call `work(turn, act, ...)` after all that was asked so far, if `act` still lives."""
        self._asked.append((self._call, act, (work, *arguments)))

    def note(self, act: Activation, key: str, value: Json) -> None:
        self.emit(ev.Noted(act.id, key, freeze(value)))

    def record(self, log: str, key: str, value: Json) -> None:
        self.emit(ev.Recorded(log, key, freeze(value)))

    def collect(self, act: Activation, index: int, value: Json) -> None:
        self.emit(ev.Collected(act.id, index, freeze(value)))

    def log(self, act: Activation, text: str) -> None:
        self.emit(ev.Logged(act.id, text.encode(errors="replace").decode()))

    def warn(self, act: Activation, text: str) -> None:
        """Say that `act` guessed, dropped or ignored something. It goes into the run's report."""
        part = self.part(act)
        compiler = part.compile_context.compiler
        if compiler is not self.plan.main:
            name = shown_name(compiler.structure, part.node)
            text = f"{name!r} in the called workflow {compiler.flow.label!r}: {text}"
        text = shortened(text.encode(errors="replace").decode(), MAX_LENGTH)
        self.emit(ev.Logged(act.id, text, warning=True))

    def send(self, act: Activation, sent: ev.Sent) -> None:
        self.before_send(act, sent)
        self.emit(sent)

    # Listeners

    def listen(
        self,
        act: Activation,
        kind: ev.ListenerKind,
        *,
        part: Part | None = None,
        name: str | None = None,
        key: str | None = None,
        due: float | None = None,
        data: Json = None,
        repeats: bool = False,
    ) -> ev.Listener:
        """Wait for something for as long as `act` lives. `part` hears it; by default, `act`'s."""
        new = ListenerId(self.state.last_listener + 1)
        hearer = act.part if part is None else part.key
        due = None if due is None else round(max(0.0, min(due, LAST_INSTANT)), 6)
        listener = ev.Listener(new, act.id, hearer, kind, name, key, due, freeze(data), repeats)
        self.emit(listener)
        return listener

    def disarm(self, act: Activation, part: Part | None = None) -> None:
        """Drop `act`'s listeners: all, or those that `part` would hear."""
        for listener_id in list(act.listeners):
            if part is None or self.state.listeners.by_id[listener_id].part == part.key:
                self.emit(ev.Disarmed(listener_id))

    def fire(self, listener: ev.Listener, payload: Json = None) -> None:
        owner = self.state.activations[listener.owner]
        self._asked.append((self._hear, owner, (listener, freeze(payload))))

    # Scopes

    def root_scope(self, act: Activation) -> ScopeId:
        return self.state.activations[act.frame].scope

    def open_scope(self, owner: Activation | None, parent: ScopeId | None) -> ScopeId:
        """A child of `parent`, or a new root. It is removed, unmerged, when `owner` ends."""
        new = ScopeId(self.state.last_scope + 1)
        self.emit(ChildVariableScopeCreated(new, parent, None if owner is None else owner.id))
        return new

    def clone_scope(self, owner: Activation, source: ScopeId, opened_by: str) -> ScopeId:
        new = ScopeId(self.state.last_scope + 1)
        self.emit(VariableScopeCloned(new, source, owner.id, opened_by))
        return new

    def write(
        self,
        act: Activation,
        variables: Mapping[str, Json],
        *,
        scope: ScopeId | None = None,
        unset: Sequence[str] = (),
        preloaded: bool = False,
        merged_from: ScopeId | None = None,
    ) -> None:
        if not variables and not unset:
            return
        scope = scope or act.scope
        values, appended = freeze(variables), None
        if values.weight > _LONG_LIST and not preloaded:
            values, appended = self._split_appends(scope, values)
        self.emit(VariablesMerged(scope, values, act.id, merged_from, preloaded, unset, appended))

    def append(self, act: Activation, key: str, item: Json) -> None:
        """Add to a list variable in constant time."""
        self.emit(VariablesMerged(act.scope, freeze({}), act.id, appended=freeze({key: [item]})))

    def merge_scope(self, act: Activation, scope: ScopeId) -> None:
        """Copy a scope's written keys to its origin."""
        scopes = self.state.memory.scopes
        written, unset = scopes.changes(scope)
        self.write(act, written, scope=scopes[scope].origin, unset=unset, merged_from=scope)

    def remove_scopes(self, *scopes: ScopeId) -> None:
        self.emit(VariableScopesRemoved(scopes))

    def _split_appends(self, scope: ScopeId, values: Json) -> tuple[Json, Json]:
        """Record a list that only grew by its new items, or a growing log would cost n squared."""
        kept, appended = {}, {}
        for key, new in values.items():
            old = self.state.memory.variable(scope, key) if type(new) is FrozenList else None
            if type(old) is FrozenList and len(old) < len(new) and all(map(operator.is_, old, new)):
                appended[key] = new[len(old) :]
            else:
                kept[key] = new
        return (freeze(kept), freeze(appended)) if appended else (values, None)

    # Carrying out deferred requests

    def settle(self) -> None:
        """Carry out everything that was asked for, and all that follows from it."""
        asked, live = self._asked, self.state.activations
        stack: list[tuple[Callable[..., None], Activation, tuple[Any, ...]]] = []
        try:
            while asked or stack:
                if asked:
                    stack.extend(reversed(asked))
                    asked.clear()
                work, act, arguments = stack.pop()
                if act.id in live:
                    work(act, *arguments)
        finally:
            asked.clear()

    def guarded(self, part: Part, work: Callable[..., None], act: Activation, *rest: Any) -> None:
        """Call a part's method. A fault in it fails `act`."""
        try:
            work(self, act, *rest)
        except FAULTS as error:
            self.fail(act, part.failure_of(error))

    def _call(self, act: Activation, work: Callable[..., None], *arguments: Any) -> None:
        if act.closing is None:
            self.guarded(self.part(act), work, act, *arguments)

    def _hear(self, act: Activation, listener: ev.Listener, payload: Json) -> None:
        if listener.id in act.listeners:
            self.emit(ev.Heard(listener.id, self.clock(), payload))
            part = self.plan.parts[listener.part]
            if listener.kind == "held":
                self.finish(act, held_outcome(listener))
            else:
                self.guarded(part, part.heard, act, listener, payload)

    def _interrupt(self, act: Activation, cancellation: Failure) -> None:
        if act.interrupted is not None:
            return
        self.emit(ev.Interrupted(act.id, cancellation))
        self.disarm(act)
        if act.entered_at is None:
            self.finish(act, Outcome("cancelled", None, (), failure=cancellation))
        elif act.closing is None:
            part = self.part(act)
            self.guarded(part, part.interrupt, act, cancellation)

    def _settle(self, act: Activation, outcome: Outcome) -> None:
        if act.closing is not None:
            return
        if not act.children:
            if self.hold_failures and self._is_new_failure(act, outcome):
                self.listen(act, "held", data=msgspec.structs.asdict(outcome))
            else:
                self.finish(act, outcome)
            return
        self._close(act, outcome)
        self.disarm(act)
        cancellation = outcome.failure if outcome.status == "cancelled" else None
        for child in self.state.children(act):
            self.cancel(child, cancellation or _CANCELLATION)

    def _is_new_failure(self, act: Activation, outcome: Outcome) -> bool:
        failed = outcome.status == "failed" and act.interrupted is None
        return failed and not self.state.passes_on(act.id, outcome.failure or {})

    def _close(self, act: Activation, o: Outcome) -> None:
        self.emit(ev.Closing(act.id, o.status, o.value, tuple(o.ports), o.origin, o.failure))

    def finish(self, act: Activation, outcome: Outcome, *, tell_parent: bool = True) -> None:
        """End a childless activation now."""
        if act.interrupted is not None and outcome.status != "cancelled":
            outcome = Outcome("cancelled", None, (), failure=outcome.failure or act.interrupted)
        if act.listeners:
            self.disarm(act)
        if act.scopes:
            self.remove_scopes(*reversed(act.scopes))
        o, ports = outcome, tuple(outcome.ports)
        self.emit(ev.Ended(act.id, self.clock(), o.status, o.value, ports, o.origin, o.failure))
        if act.parent is None or not tell_parent:
            return
        parent = self.state.activations[act.parent]
        closing = parent.closing
        if closing is None:
            part = self.plan.parts[parent.part]
            self.guarded(part, part.child_ended, parent, act, outcome)
            return
        if closing.status == "cancelled" and outcome.failure not in (None, act.interrupted):
            head = unwound(closing.failure or _CANCELLATION, outcome.failure, act.interrupted)
            closing = Outcome("cancelled", None, (), failure=head)
            self._close(parent, closing)
        if not parent.children:
            self._asked.append((self.finish, parent, (closing,)))
