"""The CEL `Language`, which loads its evaluator only when an expression needs it."""

from __future__ import annotations

from functools import cache, cached_property, lru_cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, Final, NoReturn

from executors.expressions.cel.source import Members, body_of, members_read, plain_path
from executors.expressions.cel.values import from_cel, to_cel_pruned
from executors.expressions.language import Analysis, Environment, ExpressionError
from memory.result import EXPRESSION_ERROR
from memory.values import MISSING, Json, freeze
from memory.wording import shortened

if TYPE_CHECKING:
    from executors.expressions.cel.functions import Program

NOT_INSTALLED: Final = (
    "MWL needs the package cel-expr-python, which is not installed. On Python 3.11 to 3.14, run"
    " `pip install cel-expr-python`. On a later Python, start with `uv run --python 3.14 studio`."
    " The package does not exist for musl (Alpine Linux) or Windows on Arm"
)


@cache
def why_unavailable() -> str | None:
    """Why CEL cannot be evaluated in this installation, with the remedy. None if it can."""
    try:
        import_module("cel_expr_python.cel")
    except ModuleNotFoundError:
        return NOT_INSTALLED
    except ImportError as error:
        return f"MWL needs the package cel-expr-python, which did not load ({error}); reinstall it"
    return None


class CelExpression:
    """An `Evaluator` for one CEL expression, compiled on first use."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._members = members_read(source)
        self._path = plain_path(source)

    @cached_property
    def _program(self) -> Program:
        if reason := why_unavailable():
            raise ExpressionError(reason)
        from executors.expressions.cel.functions import Program  # CEL is slow to import.

        return Program(self._source)

    @cached_property
    def analysis(self) -> Analysis:
        if why_unavailable():
            return Analysis()  # The definition's check reports it, once for all expressions.
        try:
            _ = self._program
        except ExpressionError as error:
            return Analysis(self._with_source(error))
        return Analysis()

    def evaluate(self, environment: Environment) -> Json:
        roots = {
            name: value
            for name, members in self._members.items()
            if (value := _root(environment, name, members)) is not MISSING
        }
        try:
            program = self._program
            # A value that is only passed on keeps its identity, and costs nothing however large.
            value = _follow(roots, self._path) if self._path else MISSING
            if value is MISSING:
                data = to_cel_pruned(roots, self._members, partial(_subscript, environment))
                value = from_cel(program.run(data, environment))
        except ExpressionError as error:
            raise self._with_source(error) from None
        return freeze(value)

    def holds(self, environment: Environment) -> bool:
        try:
            value = self.evaluate(environment)
        except ExpressionError as error:
            raise ExpressionError(error.message, kind=error.kind) from None
        if not isinstance(value, bool):
            raise self._with_source(
                ExpressionError(f"a condition gave {value!r:.60}, not a boolean")
            )
        return value

    def _with_source(self, error: ExpressionError) -> ExpressionError:
        source = " ".join(self._source.split())
        shown = shortened(source, 120)
        message = f"{error.message} (in {{{{ {shown} }}}})"
        return ExpressionError(message, kind=error.kind, code=error.code)


def _root(environment: Environment, name: str, members: Members | None) -> Json:
    if name != "vars":
        return environment.binding(name)
    if members is None or not all(map(str.isidentifier, members)):
        return environment.variables()
    return {key: value for key in members if (value := environment.variable(key)) is not MISSING}


def _subscript(environment: Environment, source: str) -> Json:
    try:
        return _compiled(source).evaluate(environment)
    except ExpressionError:
        return MISSING  # Whether that matters is for the whole expression to say.


def _follow(value: Json, path: list[str]) -> Json:
    for name in path:
        value = value.get(name, MISSING) if isinstance(value, dict) else MISSING
    return value


@lru_cache(maxsize=8192)
def _compiled(source: str) -> CelExpression:
    return CelExpression(source)


class _NoScript:
    REASON: Final = "CEL has no scripts; call Script as a provider"
    analysis: Final = Analysis(ExpressionError(REASON))

    def run(self, environment: Environment) -> NoReturn:
        raise ExpressionError(self.REASON)

    def trace(self, environment: Environment) -> NoReturn:
        self.run(environment)


class Cel:
    """The `Language` of MWL definitions. It has expressions and no scripts."""

    fault_code: Final = EXPRESSION_ERROR

    def template(self, text: str) -> CelExpression | None:
        body = body_of(text)
        return None if body is None else _compiled(body)

    def expression(self, text: str, label: str | None = None) -> CelExpression:
        return self.template(text) or _compiled(text)

    def script(self, text: str, label: str | None = None) -> _NoScript:
        return _NoScript()


CEL: Final = Cel()
