"""Evaluates console and watch code against a run, and changes nothing in it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from executors.engine.environment import ActivationEnvironment
from executors.engine.state import Activation
from executors.engine.turn import Turn
from executors.expressions.language import Environment, ExpressionError, Language, TraceStep
from memory.execution_memory import ROOT_ACTIVATION, ROOT_SCOPE
from memory.ids import ActivationId
from memory.values import MISSING, Json, NotJsonError
from studio.history.stack import positions
from studio.history.trace import Trace


@dataclass(frozen=True)
class Answer:
    """The result of evaluating console or watch code: a value or an error, and printed lines."""

    value: Json = None
    error: str | None = None
    printed: list[str] = field(default_factory=list)


class Sandbox(ActivationEnvironment):
    """An activation's environment that keeps printed lines, and so adds nothing to the journal."""

    __slots__ = ("printed",)

    def __init__(self, turn: Turn, act: Activation) -> None:
        super().__init__(turn, act)
        self.printed: list[str] = []

    def log(self, text: str) -> None:
        self.printed.append(text)

    @classmethod
    def of(cls, trace: Trace, activation: ActivationId | None = None) -> Sandbox:
        """The sandbox of an activation: by default the current one, or the root of an ended run."""
        state = trace.state
        act = state.activations.get(activation) if activation else None
        act = act or next(iter(positions(state, 1)), None)
        if act is None or act.part not in trace.plan.parts:
            root = trace.root
            top, began = ROOT_ACTIVATION, state.memory.metadata.started_at.timestamp()
            act = Activation(
                top, None, root.part, ROOT_SCOPE, root.input, None, top, top, "", None, None, {}
            )
            act.entered_at = began
            state = replace(state, activations={top: act})
        return cls(Turn(trace.plan, state, lambda: state.clock), act)


def evaluate(
    trace: Trace,
    code: str,
    activation: ActivationId | None = None,
    line: TraceStep | None = None,
) -> Answer:
    """Evaluates an expression, or statements whose writes are discarded. Watches use it too.

    With `line` it sees what a script that is being stepped through has assigned by then.
    """
    sandbox = Sandbox.of(trace, activation)
    context = sandbox.turn.part(sandbox.act).compile_context
    language = context.language
    if line is not None:
        bare = line.locals if context.compiler.rules.bare_variables else {}
        sandbox.bindings, sandbox.overlay = line.locals, {**line.variables, **bare}
    return replace(answer(language, code, sandbox), printed=sandbox.printed)


def answer(language: Language, code: str, environment: Environment) -> Answer:
    expression = language.expression(code)
    try:
        if expression.analysis.error and not (script := language.script(code)).analysis.error:
            output = script.run(environment).output
            return Answer(None if output is MISSING else output)
        return Answer(expression.evaluate(environment))
    except (ExpressionError, NotJsonError) as error:
        return Answer(error=str(error))
