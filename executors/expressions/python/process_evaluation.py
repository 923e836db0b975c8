"""Name resolution in BPMN scripts and conditions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, Final

from executors.expressions.host import bound
from executors.expressions.limits import check_expansion
from executors.expressions.python.evaluation import NAMES, Evaluation, Variables
from executors.expressions.python.library import NEEDS_PYTHON_NODE
from memory.values import MISSING, NotJsonError, freeze

_WORDS: Final = {"true": True, "false": False, "null": None}
_PLAIN: Final = (str, int, float, list, dict, tuple)


class ProcessEvaluation(Evaluation):
    """The namespace of BPMN code, in which a bare name is a process variable."""

    def lookup(self, name: str, role: str) -> Any:
        """A name that is not assigned is null.

        Processes have variables called `date`, `type` or `sum`, so `role` says how the name is
        used: "called" looks in the library first, "data" and "variable" never do.
        """
        if role == "called" and name in NAMES:
            return bound(NAMES[name], self)
        if role == "called" and name in ("locals", "globals"):
            return partial(Variables, self)
        value = self.variable(name)
        if value is not MISSING:
            return value
        if role == "variable":
            return self._null(name)
        if name in ("vars", "_context"):
            return Variables(self)
        if role != "data" and name in NAMES:
            return bound(NAMES[name], self)
        if role == "called":
            advice = "; it needs a Python node" if name in NEEDS_PYTHON_NODE else ""
            raise NameError(f"there is no function {name}(){advice}")
        return _WORDS[name] if name in _WORDS else self._null(name)

    def _null(self, name: str) -> Any:
        if name not in self.unset:
            self.unset = (*self.unset, name)
        return None

    def variable(self, name: str) -> Any:
        return self.names[name] if name in self.names else super().variable(name)

    def assign(self, name: str, value: object) -> None:
        if value is MISSING:
            self.forget(name)
        else:
            self.names[name] = value

    def forget(self, name: str) -> None:
        self.names.pop(name, None)
        self.writes[name] = MISSING

    def assigned(self) -> Mapping[str, Any]:
        """Functions, modules and other working objects stay in the script."""
        kept = self.writes.copy()
        for name, value in self.names.items():
            if name[:1] == ".":
                continue
            if isinstance(value, _PLAIN) or _has_json_form(value):
                kept[name] = value
            elif isinstance(value, set | frozenset):
                kept[name] = sorted(value, key=lambda item: (type(item) is str, item))
        return kept

    def output(self, last: object) -> Any:
        return last if last is MISSING or _has_json_form(last) else MISSING


def _has_json_form(value: object) -> bool:
    check_expansion(value)
    try:
        freeze(value)
    except NotJsonError:
        return False
    return True
