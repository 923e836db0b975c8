"""The language of BPMN processes: picks the dialect of each text, and compiles it in that.

Labels in files are often absent or wrong. So each text gets a list of dialects, likeliest first,
and runs in the first that can read it. If none can, the error is that of the likeliest.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import Any, Final

from executors.expressions.dialects import python
from executors.expressions.language import Evaluator, Language, Script
from executors.expressions.python.errors import compile_error
from executors.expressions.python.process_evaluation import ProcessEvaluation
from executors.expressions.python.program import CACHED_PROGRAMS, Program
from executors.expressions.templates import JUEL_OPENING

_LABELS: Final = {
    "python": "python",
    "feel": "feel",
    "xpath": "xpath",
    "juel": "juel",
    "uel": "juel",
    "csharp": "csharp",
    "c#": "csharp",
}
_STRING = re.compile(r'"(?:\\.|[^\\"\n])*"|\'(?:\\.|[^\\\'\n])*\'')
_JUEL_PLACEHOLDER = re.compile(r"[$#]\{[^{}]*\}")
_CSHARP_NAMES = re.compile(r"\b_context\b|\bvariables\s*\[|\bConsole\.Write")
_CSHARP_SIGNS = re.compile(r"&&|\|\||\?\?|!(?!=)|\b(?:throw\s+new|var\s+\w+\s*=)")
_CSHARP_HINTS = re.compile(r"\?.*:|%|\bnew\b|\$\{")
_OPERATOR = re.compile(r"[=!<>]=|&&|\|\||\?\?|\s[+*<>]\s|^\s*!|\d\s*[<>]|[<>]\s*\d")
_XPATH_SIGNS = re.compile(r"\bget(?:Data(?:Object|Input|Output)|VariableData)\s*\(|\$\w")


class _Bpmn:
    fault_code = "500"

    def template(self, text: str) -> Evaluator | None:
        if text.lstrip().startswith("="):
            return _expression(text, None)
        return _composite(text) if JUEL_OPENING.search(text) else None

    def expression(self, text: str, label: str | None = None) -> Evaluator:
        return _expression(text, label)

    def script(self, text: str, label: str | None = None) -> Script:
        return _script(text, label)


@lru_cache(CACHED_PROGRAMS)
def _composite(text: str) -> Program:
    return _first(
        text, ["juel", "csharp"] if _is_lone_placeholder(text) else ["juel"], script=False
    )


@lru_cache(CACHED_PROGRAMS)
def _expression(text: str, label: str | None) -> Program:
    if text.lstrip().startswith("="):
        return _after_equals_sign(text)
    bare, claimed = _STRING.sub('""', text), _dialect(label)
    if JUEL_OPENING.search(bare):
        between = _JUEL_PLACEHOLDER.sub(" ", bare)
        computes = claimed == "csharp" or _CSHARP_NAMES.search(bare) or _OPERATOR.search(between)
        return _first(text, ["csharp", "juel"], script=False) if computes else _composite(text)
    order = ["python" if claimed == "python" else "plain", "feel", "csharp", "xpath", "bare juel"]
    if _CSHARP_NAMES.search(bare) or _CSHARP_SIGNS.search(bare):
        order.insert(0, "csharp")
    elif _XPATH_SIGNS.search(bare):
        order.insert(0, "xpath")
    elif claimed in ("feel", "csharp", "juel"):  # XPath is the schema's default, so it says little.
        order.insert(0, "bare juel" if claimed == "juel" else claimed)
    if JUEL_OPENING.search(text):  # Such as a JSON body, with `${...}` inside its strings.
        order.insert(1 if claimed else 0, "juel")
    return _first(text, order, script=False)


@lru_cache(CACHED_PROGRAMS)
def _script(text: str, label: str | None) -> Program:
    claimed, bare = _dialect(label), _STRING.sub('""', text)
    if text.lstrip().startswith("="):
        return _after_equals_sign(text)
    if _is_lone_placeholder(text) or claimed in ("juel", "feel", "xpath"):
        return _expression(text, label)
    if claimed is None and label and label.strip() and text.strip():
        return Program(text, partial(_unsupported, label))
    if claimed == "python":
        order = ["python", "csharp"] if _CSHARP_NAMES.search(bare) else ["python"]
    elif claimed == "csharp":
        order = ["csharp"]
    elif any(sign.search(bare) for sign in (_CSHARP_NAMES, _CSHARP_SIGNS, JUEL_OPENING)):
        order = ["csharp", "python"]
    else:
        # `def x = 1` is no script, though FEEL would take it for a comparison.
        order = ["python", "csharp"] if "=" in bare else ["python", "csharp", "feel"]
    return _first(text, order, script=True)


def _after_equals_sign(text: str) -> Program:
    """Compile `=...` as FEEL, or as the C# that Fleans also writes after the sign.

    A mistake in FEEL must not be accepted as C#.
    """
    rest = text.replace("=", " ", 1)
    bare = _STRING.sub('""', rest)
    if re.search(r"\b_context\.", bare):
        return _first(rest, ["csharp"], script=False)
    may_be_csharp = _CSHARP_SIGNS.search(bare) or _CSHARP_HINTS.search(bare)
    return _first(rest, ["feel", "csharp"] if may_be_csharp else ["feel"], script=False)


def _is_lone_placeholder(text: str) -> bool:
    return bool(_JUEL_PLACEHOLDER.fullmatch(_STRING.sub('""', text).strip()))


def _dialect(label: str | None) -> str | None:
    words = re.findall(r"[a-z#]+", (label or "").lower())
    return next((_LABELS[word] for word in words if word in _LABELS), None)


def _unsupported(label: str, _text: str) -> list[ast.stmt]:
    reason = f"scripts in {label} are kept but cannot be run; rewrite it in Python, FEEL or C#"
    raise compile_error(reason, 1, "UnsupportedLanguage")


def _first(text: str, dialects: Iterable[str], *, script: bool) -> Program:
    refused = []
    for dialect in dict.fromkeys(dialects):
        parse, truth = _front_end(dialect, script)
        program = Program(text, parse, ProcessEvaluation, truth)
        if program.analysis.error is None:
            return program
        refused.append(program)
    return refused[0]


def _front_end(
    dialect: str, script: bool
) -> tuple[Callable[[str], list[ast.stmt]], Callable[[Any], bool]]:
    """A dialect's parser and truthiness rule. They are imported late, as lark is slow to import."""
    if dialect == "python":
        return python.script if script else python.expression, bool
    if dialect == "plain":
        return python.plain_expression, bool
    if dialect == "csharp":
        from executors.expressions.dialects import csharp, csharp_values

        return csharp.CSharp().script if script else csharp.CSharp().expression, csharp_values.truth
    if dialect == "feel":
        from executors.expressions.dialects import feel, feel_values

        return feel.Feel().expression, feel_values.is_true
    if dialect == "xpath":
        from executors.expressions.dialects import xpath

        return xpath.XPath().expression, xpath.truth
    from executors.expressions.dialects import juel

    return juel.Juel().text if dialect == "juel" else juel.Juel().expression, juel.truth


BPMN: Final[Language] = _Bpmn()
