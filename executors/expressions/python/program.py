"""Source text in any dialect, compiled once and run many times."""

from __future__ import annotations

import ast
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Final

from executors.expressions.language import (
    Analysis,
    Environment,
    ExpressionError,
    ScriptResult,
    Trace,
)
from executors.expressions.limits import MAX_SOURCE, LimitExceeded
from executors.expressions.python import javascript_hints
from executors.expressions.python.copy_on_write import Source, deepen
from executors.expressions.python.errors import compile_error, runtime_error
from executors.expressions.python.evaluation import Evaluation, stored
from executors.expressions.python.interpreter import Interpreter
from executors.expressions.python.preparation import prepare
from executors.expressions.python.static_analysis import analyse
from executors.expressions.python.tracing import TracingInterpreter
from memory.values import MISSING, FrozenError, Json

CACHED_PROGRAMS: Final = 32_768
FILENAME: Final = "<studio script>"

# CPython's advice on such things as "\d" would land on the server's console, not with the author.
warnings.filterwarnings("ignore", module=FILENAME)

_NO_COPIES: Final[Mapping[Source, int]] = {}
_idle: Final[list[Interpreter]] = []
"""Building an interpreter is slow. Each is taken out while it runs, so threads share none."""


class Program:
    """A compiled text in any dialect, which serves as an `Evaluator` and as a `Script`.

    `parse` gives its statements or raises `ExpressionError`.
    """

    def __init__(
        self,
        source: str,
        parse: Callable[[str], list[ast.stmt]],
        evaluation: type[Evaluation] = Evaluation,
        truth: Callable[[Any], bool] = bool,
    ) -> None:
        self.source = source
        self._evaluation = evaluation
        self._truth = truth
        self._body: list[ast.stmt] = []
        try:
            if len(source) > MAX_SOURCE:
                raise compile_error(f"the code is longer than {MAX_SOURCE:,} characters", 1)
            body = parse(source)
            self.analysis = analyse(
                ast.Module(body, []), bare_variables=evaluation is not Evaluation
            )
            self._body = prepare(body)
        except ExpressionError as error:
            self.analysis = Analysis(error.with_traceback(None))
        except (RecursionError, MemoryError):
            self.analysis = Analysis(compile_error("the code is nested too deeply", 1))
        self._gives_value = bool(self._body) and isinstance(self._body[-1], ast.Expr)

    def evaluate(self, environment: Environment) -> Json:
        return self._perform(environment, self._value)

    def holds(self, environment: Environment) -> bool:
        return self._perform(environment, self._condition)  # type: ignore[no-any-return]

    def run(self, environment: Environment) -> ScriptResult:
        return self._perform(environment, self._result)  # type: ignore[no-any-return]

    def trace(self, environment: Environment) -> Trace:
        tracer = TracingInterpreter()
        printed: list[str] = []
        error = None
        try:
            self._attempts(tracer, environment, self._result, printed.append)
        except ExpressionError as failure:
            error = failure
        return Trace(tracer.steps, tracer.last, tracer.truncated, printed, error)

    def _value(self, evaluation: Evaluation, last: Any) -> Json:
        return stored(last, "the result")

    def _condition(self, _evaluation: Evaluation, last: Any) -> bool:
        return self._truth(last)

    def _result(self, evaluation: Evaluation, last: Any) -> ScriptResult:
        return evaluation.result(last if self._gives_value or last is not None else MISSING)

    def _perform(self, environment: Environment, finish: Callable[[Evaluation, Any], Any]) -> Any:
        try:
            interpreter = _idle.pop()
        except IndexError:
            interpreter = Interpreter()
        try:
            return self._attempts(interpreter, environment, finish, None)
        finally:
            _idle.append(interpreter)

    def _attempts(
        self,
        interpreter: Interpreter,
        environment: Environment,
        finish: Callable[[Evaluation, Any], Any],
        log: Callable[[str], None] | None,
    ) -> Any:
        if (refused := self.analysis.error) is not None:
            raise ExpressionError(refused.message, kind=refused.kind, line=refused.line)
        depths = _NO_COPIES
        while True:
            evaluation = self._evaluation(environment, depths)
            try:
                return finish(evaluation, interpreter.execute(self._body, evaluation))
            except FrozenError as error:
                deeper = deepen(depths, evaluation.originals, error.target)
                if deeper is None:
                    raise runtime_error(error, self.source) from None
                depths, evaluation.printed = deeper, None
            except (Exception, LimitExceeded) as error:
                raise runtime_error(error, self.source, evaluation.unset) from None
            finally:
                if evaluation.printed:
                    for line in "".join(evaluation.printed).splitlines():
                        (log or environment.log)(line)


def parse_script(source: str) -> list[ast.stmt]:
    """Python statements. Text that is indented as a whole, as in XML, is accepted."""
    first = next((line for line in source.split("\n") if line.strip()[:1] not in ("", "#")), "")
    if first[:1] not in (" ", "\t"):
        return _parse(source, 0).body
    body = _parse(f"if True:\n{source}", 1).body
    return [*body[0].body, *body[1:]]  # type: ignore[attr-defined]


def parse_expression(source: str) -> list[ast.stmt]:
    """One Python expression, which may run over several lines."""
    if not source.strip():
        raise compile_error("the expression is empty", 1)
    try:
        body = parse_script(source)
    except ExpressionError as error:
        try:
            body = _parse(f"({source}\n)", 0).body
        except ExpressionError:
            raise error from None
    if len(body) > 1 and all(isinstance(statement, ast.Expr) for statement in body):
        body = _parse(f"({source}\n)", 0).body
    if len(body) != 1 or not isinstance(body[0], ast.Expr):
        hint = "; to compare, write ==" if body and isinstance(body[0], ast.Assign) else ""
        raise compile_error(
            f"an expression is needed here, not a statement{hint}", body[0] if body else 1
        )
    return body


def _parse(source: str, added_lines: int) -> ast.Module:
    try:
        tree = ast.parse(source, FILENAME)
        # Only the compiler finds a stray `return` or `break`. What it makes is never run.
        compile(tree, FILENAME, "exec", dont_inherit=True)
    except SyntaxError as error:
        hint = "; set `output` instead" if error.msg == "'return' outside function" else ""
        hint = hint or javascript_hints.for_syntax(error.text or "")
        raise compile_error(error.msg + hint, max((error.lineno or 1) - added_lines, 1)) from None
    except ValueError as error:
        raise compile_error(str(error), 1) from None
    return ast.increment_lineno(tree, -added_lines) if added_lines else tree
