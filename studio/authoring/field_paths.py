"""Writes the expression that reads a field, in each language that a parameter may be in."""

from __future__ import annotations

import json
import keyword
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

EACH: Final = None
"""The step into every item of a list, as for a table's column."""

Step: TypeAlias = str | int | None
FieldPath: TypeAlias = tuple[Step, ...]
"""From a binding down, as a data graph names it: `("input", EACH, "total")`, `("vars", "n")`."""

Syntax: TypeAlias = Literal["python", "cel", "process", "feel", "juel", "csharp", "xpath"]
"""`process` is Python in BPMN, where a bare name is a variable."""

_PLAIN: Final = re.compile(r"[A-Za-z]\w*", re.ASCII)
_RESERVED: Final = frozenset(keyword.kwlist) | frozenset(
    re.findall(
        r"\w+",
        """true false null vars variables execution const function let loop package namespace var
        void then some every satisfies between instance of empty eq ne lt gt le ge div mod
        instanceof new do foreach throw catch switch using out""",
    )
)
"""A word that any of the languages takes for its own is quoted in all of them."""


@dataclass(frozen=True)
class _Grammar:
    """One language's format strings. `{0}` is the expression so far, `{1}` a name or position."""

    variable: str = "{1}"
    odd_variable: str = "vars[{1}]"
    field: str = "{0}.{1}"
    odd_field: str = "{0}[{1}]"
    quote: Callable[[str], str] = lambda name: json.dumps(name, ensure_ascii=False)
    first: int = 0
    each: str | None = "[{2} for {1} in {0}]"
    """`{2}` reads the item `{1}`. None where the language cannot go through a list."""


_GRAMMARS: Final[dict[Syntax, _Grammar]] = {
    "python": _Grammar(variable="vars.{1}"),
    "cel": _Grammar(variable="vars.{1}", each="{0}.map({1}, {2})"),
    "process": _Grammar(),
    "feel": _Grammar(
        odd_variable="`{1}`",
        odd_field="{0}.`{1}`",
        quote=str,
        first=1,
        each="(for {1} in {0} return {2})",
    ),
    "juel": _Grammar(odd_variable="execution.getVariable({1})", each=None),
    "csharp": _Grammar("_context.{1}", "variables[{1}]", each="{0}.Select({1} => {2}).ToList()"),
    "xpath": _Grammar("${1}", "getDataObject({1})", "{0}/{1}", "", first=1, each=None),
}


def reference(path: FieldPath, syntax: Syntax) -> str | None:
    """The expression, or None if the language has no way to say it."""
    grammar, (root, *steps) = _GRAMMARS[syntax], path
    if root == "vars" and steps and isinstance(name := steps[0], str):
        start = _named(grammar, grammar.variable, grammar.odd_variable, "", name)
        return _follow(grammar, start, steps[1:])
    if root == "nodes" and steps:
        return _follow(grammar, f"nodes[{grammar.quote(str(steps[0]))}]", steps[1:])
    if syntax not in ("python", "cel") and (root, syntax) != ("vars", "process"):
        return None
    return _follow(grammar, f"step.{root}" if (root, syntax) == ("input", "cel") else root, steps)


def _follow(grammar: _Grammar, start: Step, steps: Sequence[Step], depth: int = 0) -> str | None:
    written = None if start is None else str(start)
    for position, step in enumerate(steps):
        if written is None:
            break
        if isinstance(step, str):
            written = _named(grammar, grammar.field, grammar.odd_field, written, step)
        elif step is not EACH:
            written = f"{written}[{step + grammar.first}]"
        elif grammar.each:
            item = f"row{depth + 1}" if depth else "row"
            inner = _follow(grammar, item, steps[position + 1 :], depth + 1)
            return inner and grammar.each.format(written, item, inner)
        else:
            return None
    return written


def _named(grammar: _Grammar, plain: str, odd: str, owner: str, name: str) -> str | None:
    if _PLAIN.fullmatch(name) and name not in _RESERVED:
        return plain.format(owner, name)
    unquotable = "`" in odd and ("`" in name or "\n" in name or not name)
    return odd.format(owner, grammar.quote(name)) if odd and not unquotable else None
