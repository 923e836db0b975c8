"""One attempt at running code: the names it can see, and what it has read and written."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any, Final

from executors.expressions.host import Host, HostFunction, bound
from executors.expressions.language import Environment, ScriptResult
from executors.expressions.limits import check_expansion
from executors.expressions.python.attributes import View, suggestion
from executors.expressions.python.copy_on_write import Source, copy_to_depth, unchanged
from executors.expressions.python.library import LIBRARY, NEEDS_PYTHON_NODE
from memory.values import MISSING, FrozenDict, FrozenList, Json, NotJsonError, freeze


def stored(value: object, what: str) -> Json:
    """Freeze a result. `what` names it in the error."""
    kind = type(value)
    if kind is list or kind is dict or kind is tuple:
        check_expansion(value)
    try:
        return freeze(value)
    except NotJsonError as error:
        raise NotJsonError(f"{what} cannot be stored: {error}") from None


class Evaluation(Host):
    """The namespace of one attempt at running code in a data graph.

    Bare names are local, and variables are under `vars`.
    """

    unset: tuple[str, ...] = ()
    """The bare names that were read as null, in a language that allows it."""

    def __init__(self, environment: Environment, depths: Mapping[Source, int]) -> None:
        self.environment = environment
        self.depths = depths
        self.names: dict[str, Any] = {}
        """The script's top-level names."""
        self.writes: dict[str, Any] = {}
        """Variables assigned so far; MISSING for a deleted one."""
        self.globals: dict[str, Any] = {}
        self.originals: dict[Source, Json] = {}
        self.copies: dict[Source, Json] = {}

    def lookup(self, name: str, role: str) -> Any:
        """The value of a name that the script has not assigned."""
        if name == "vars":
            return Variables(self)
        if name in NAMES:
            return bound(NAMES[name], self)
        if name == "nodes":
            return Nodes(self)
        value = self.environment.binding(name)
        if value is MISSING:
            raise NameError(f"name {name!r} is not defined{self._advice(name)}")
        return self.take("binding", name, value)

    def _advice(self, name: str) -> str:
        if self.environment.variable(name) is not MISSING:
            return f"; the variable is vars.{name}"
        if name in NEEDS_PYTHON_NODE:
            return "; it is only available in a Python node"
        if name == "secrets":
            return "; write {{ secrets.NAME }} by itself, in a node that calls out, such as HTTP"
        if name in ("item", "index"):
            return "; it exists only inside a loop"
        if name in ("true", "false", "null"):
            return "; Python writes True, False and None"
        return suggestion(name, (*self.names, "input", "inputs", "vars", "nodes", *NAMES))

    def forget(self, name: str) -> None:
        """`del name` at the top level."""
        if self.names.pop(name, MISSING) is MISSING:
            raise NameError(f"name {name!r} is not defined")

    def take(self, kind: str, name: str, value: Json) -> Any:
        """A stored value as the code is to see it: itself, or this attempt's copy of it."""
        if type(value) is not FrozenDict and type(value) is not FrozenList:
            return value
        source = kind, name
        self.originals[source] = value
        if source not in self.depths:
            return value
        if source not in self.copies:
            self.copies[source] = copy_to_depth(value, self.depths[source])
        return self.copies[source]

    def variable(self, name: str) -> Any:
        if name in self.writes:
            return self.writes[name]
        value = self.environment.variable(name)
        if name in self.globals and (
            value is MISSING or value is self.environment.global_value(name)
        ):
            return self.globals[name]
        return self.take("variable", name, value)

    def assign(self, name: str, value: object) -> None:
        self.writes[name] = value

    def assigned(self) -> Mapping[str, Any]:
        return self.writes

    def get_global(self, name: str, default: object = None) -> Any:
        if self.environment.in_root_scope():
            value = self.variable(name)
        elif name in self.globals:
            value = self.globals[name]
        else:
            value = self.take("global", name, self.environment.global_value(name))
        return default if value is None or value is MISSING else value

    def set_global(self, name: str, value: object) -> None:
        if self.environment.in_root_scope():
            self.assign(_checked(name), value)
        else:
            self.globals[_checked(name)] = value

    def output(self, _last: object) -> Any:
        """What the script gives, if anything. `_last` is the value of its last statement."""
        return self.names.get("output", MISSING)

    def result(self, last: object) -> ScriptResult:
        output, assigned = self.output(last), self.assigned()
        if self.copies:
            output, assigned = self._with_changes_in_place(output, dict(assigned))
        writes, unset = {}, []
        for name, value in assigned.items():
            if value is MISSING:
                unset.append(name)
            else:
                writes[name] = stored(value, f"the variable {name!r}")
        for name, value in self.globals.items():
            self.globals[name] = stored(value, f"the global {name!r}")
        if output is not MISSING:
            output = stored(output, "the output")
        return ScriptResult(output, writes, tuple(unset), self.globals)

    def _with_changes_in_place(
        self, output: Any, assigned: dict[str, Any]
    ) -> tuple[Any, dict[str, Any]]:
        for (kind, name), copy in self.copies.items():
            if unchanged(copy, self.originals[kind, name]):
                continue
            if kind == "variable":
                assigned.setdefault(name, copy)
            elif kind == "global":
                self.globals.setdefault(name, copy)
            elif (kind, name) == ("binding", "input") and output is MISSING:
                output = copy
        return output, assigned


NAMES: Final[dict[str, object]] = {
    **LIBRARY,
    "get_global": HostFunction(Evaluation.get_global),
    "set_global": HostFunction(Evaluation.set_global),
}


def _checked(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a variable's name must be text, not {type(name).__name__}")
    return name


class Variables(View, MutableMapping[str, Any]):
    """The `vars` object of a script. A variable that was never assigned reads as None."""

    methods = View.methods | {"update", "pop", "setdefault", "clear", "copy"}

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation

    def __getitem__(self, name: str) -> Any:
        value = self._evaluation.variable(name)
        return None if value is MISSING else value

    def __setitem__(self, name: str, value: object) -> None:
        self._evaluation.assign(_checked(name), value)

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        self._evaluation.assign(name, MISSING)

    def __contains__(self, name: Any) -> bool:
        return self._evaluation.variable(name) is not MISSING

    def __iter__(self) -> Iterator[str]:
        known = {**self._evaluation.environment.variables(), **self._evaluation.assigned()}
        return iter([name for name, value in known.items() if value is not MISSING])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def setdefault(self, name: str, default: Any = None) -> Any:
        if name not in self:
            self[name] = default
        return self[name]

    def pop(self, name: str, default: Any = MISSING) -> Any:
        if name not in self and default is not MISSING:
            return default
        value = self[name]
        del self[name]
        return value

    def copy(self) -> dict[str, Any]:
        return dict(self)


class Nodes(View):
    """The `nodes` object of a script. The output of a node that has not run is None."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation

    def __getitem__(self, name: str) -> Any:
        value = self._evaluation.environment.node_output(name)
        if value is MISSING:
            raise KeyError(f"there is no node with the name or id {name!r}")
        return self._evaluation.take("node", name, value)

    def __iter__(self) -> Iterator[str]:
        raise TypeError('nodes cannot be listed; name one, as in nodes["Load"]')

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return "<nodes>"
