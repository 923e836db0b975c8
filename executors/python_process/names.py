"""`vars`, `nodes` and the globals as a child sees them: each value is fetched when first read."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, MutableMapping
from typing import Any, TypeAlias

from executors.python_process.conversion import to_json
from memory.values import MISSING, Json, NotJsonError

Ask: TypeAlias = Callable[[str, str], Json]
"""Takes a kind of value and its name. Gives the value, or MISSING."""


def converted(value: object, place: str) -> Json:
    try:
        return to_json(value)
    except NotJsonError as error:
        path = "".join(f"[{step!r}]" for step in error.path[:8])
        raise NotJsonError(f"{place}{path}: {error.reason}") from None


class Variables(MutableMapping[str, Any]):
    """The `vars` of a Python node. One that was never assigned reads as None, as in a script.

    It asks the run only about the names that the code uses, so its cost does not depend on others.
    """

    _ask: Ask
    _kind: str
    _values: dict[str, Any]
    """Those that were read or assigned."""
    _fetched: dict[str, str]
    """The JSON that a value came as, by which a change in place is noticed."""
    _absent: dict[str, None]
    """An ordered set of those that were found missing, or deleted."""
    _stored: dict[str, bool]
    """Whether the run has a variable by this name, as far as that is known."""
    _names: list[str] | None

    def __init__(self, ask: Ask, kind: str) -> None:
        self.__dict__.update(
            _ask=ask, _kind=kind, _values={}, _fetched={}, _absent={}, _stored={}, _names=None
        )

    def __getitem__(self, name: str) -> Any:
        if isinstance(name, str) and name not in self._values and name not in self._absent:
            value = self._ask(self._kind, name)
            self._stored[name] = value is not MISSING
            if value is MISSING:
                self._absent[name] = None
            else:
                self._values[name], self._fetched[name] = value, json.dumps(value)
        return self._values.get(name)

    def get(self, name: str, default: Any = None) -> Any:
        value = self[name]
        return value if name in self._values else default

    def setdefault(self, name: str, default: Any = None) -> Any:
        if name not in self:
            self[name] = default
        return self[name]

    def pop(self, name: str, default: Any = MISSING) -> Any:
        return super().pop(name) if name in self or default is MISSING else default

    def __setitem__(self, name: str, value: Any) -> None:
        if not isinstance(name, str):
            raise TypeError(f"a variable's name must be text, not {name!r}")
        self._values[name] = value
        self._fetched.pop(name, None)
        self._absent.pop(name, None)

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        self._values.pop(name, None)
        self._absent[name] = None

    def __contains__(self, name: object) -> bool:
        if name in self._values:
            return True
        return isinstance(name, str) and name not in self._absent and self._is_stored(name)

    def __iter__(self) -> Iterator[str]:
        if self._names is None:
            self.__dict__["_names"] = names = self._ask("names", "")
            self._stored.update(dict.fromkeys(names, True))
        kept = [name for name in self._names or () if name not in self._absent]
        return iter(dict.fromkeys([*kept, *self._values]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _is_stored(self, name: str) -> bool:
        if name not in self._stored:
            self._stored[name] = self._names is None and self._ask("is set", name)
        return self._stored[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    __setattr__ = __setitem__

    def __call__(self, target: object) -> Any:
        """The name hides the builtin `vars`, so this stands in for that too."""
        return vars(target)

    def __repr__(self) -> str:
        return repr(dict(self))


def changes(variables: Variables) -> dict[str, Json]:
    """`writes` has what was assigned or changed in place, and `unset` what was deleted."""
    writes = {}
    for name, value in variables._values.items():
        stored = converted(value, f"vars[{name!r}]")
        if name not in variables._fetched or json.dumps(stored) != variables._fetched[name]:
            writes[name] = stored
    return {"writes": writes, "unset": list(filter(variables._is_stored, variables._absent))}


class Nodes:
    """The `nodes` of a Python node: outputs by name or id."""

    def __init__(self, ask: Ask) -> None:
        self._ask = ask
        self._outputs: dict[str, Json] = {}

    def __getitem__(self, name: str) -> Json:
        if name not in self:
            raise KeyError(f"there is no node with the name or id {name!r}")
        return self._outputs[name]

    def __contains__(self, name: object) -> bool:
        if not isinstance(name, str):
            raise TypeError('read a node by its name or id, as in nodes["load"]')
        if name not in self._outputs:
            self._outputs[name] = self._ask("node", name)
        return self._outputs[name] is not MISSING

    def __getattr__(self, name: str) -> Json:
        if name.startswith("_") or name not in self:
            raise AttributeError(f"there is no node with the name or id {name!r}")
        return self[name]

    def get(self, name: str, default: Json = None) -> Json:
        return self._outputs[name] if name in self else default


class Globals:
    """The `get_global` and `set_global` of a Python node. At the top they reach `vars` itself."""

    def __init__(self, root: Variables, *, is_vars: bool) -> None:
        self._root = root
        self._is_vars = is_vars

    def get(self, name: str, default: Json = None) -> Json:
        value = self._root[name]
        return default if value is None else value

    def set(self, name: str, value: object) -> None:
        self._root[name] = value

    def written(self) -> Json:
        return {} if self._is_vars else changes(self._root)["writes"]
