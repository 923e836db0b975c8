"""Fields whose string leaves may be expressions, compiled once, and what they are evaluated in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

from executors.engine.environment import ActivationEnvironment
from executors.engine.state import Activation
from executors.engine.turn import Turn
from executors.expressions.language import WALL_CLOCK, Environment, Language
from memory.values import Json, freeze

Field: TypeAlias = Callable[[Environment], Json]


class FieldEnvironment(ActivationEnvironment):
    """The environment of the fields of one MWL step, call or middleware phase.

    `roots` are its own bindings, and `time` is what `now()` gives throughout it.
    """

    __slots__ = ("time",)

    def __init__(self, turn: Turn, act: Activation, time: float | None, **roots: Json) -> None:
        super().__init__(turn, act, {name: freeze(root) for name, root in roots.items()})
        self.time = turn.state.clock if time is None else time

    def binding(self, name: str) -> Json:
        return self.turn.clock() if name == WALL_CLOCK else super().binding(name)

    def now(self) -> float:
        return self.time


def field(raw: Json, language: Language) -> Field:
    computed = _computed(raw, language)
    if computed is not None:
        return computed
    constant = freeze(raw)
    return lambda _environment: constant


def _computed(raw: Json, language: Language) -> Field | None:
    """None for what holds no expression."""
    if isinstance(raw, str):
        template = language.template(raw)
        return template.evaluate if template else None
    if not isinstance(raw, dict | list):
        return None
    members = raw.items() if isinstance(raw, dict) else enumerate(raw)
    computed = {key: found for key, item in members if (found := _computed(item, language))}
    if not computed:
        return None
    constant = freeze(raw)

    def evaluate(environment: Environment) -> Json:
        value = constant.copy()
        for key, member in computed.items():
            value[key] = member(environment)
        return freeze(value)

    return evaluate


def condition(raw: Json, language: Language) -> Callable[[Environment], bool]:
    template = language.template(raw) if isinstance(raw, str) else None
    return template.holds if template else lambda _environment: bool(raw)


def optional(
    holder: Mapping[str, Json], key: str, language: Language
) -> Callable[[Environment, Json], Json]:
    """A field that passes a default through when it is absent."""
    if key not in holder:
        return lambda _environment, default: default
    given = field(holder[key], language)
    return lambda environment, _default: given(environment)


class Tail:
    """The tail of an MWL step, arm or clause: a value, and then the `assign` beside it."""

    def __init__(self, holder: Mapping[str, Json], key: str, language: Language) -> None:
        self.value = optional(holder, key, language)
        self.assignments = field(holder.get("assign", {}), language)

    def run(self, environment: FieldEnvironment, default: Json) -> Json:
        value = self.value(environment, default)
        environment.turn.write(environment.act, self.assignments(environment))
        return value
