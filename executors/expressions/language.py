"""The interface between the engine and the expression languages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final, Protocol

from memory.values import MISSING, Json

WALL_CLOCK: Final = "wall clock"
"""The binding that reads the clock anew, whereas `now` is fixed for the step."""


class Interrupted(BaseException):
    """The exception that stops user code when its run is told to stop."""


class ExpressionError(Exception):
    """An error in user code: it is malformed, unsupported or over a limit, or it raised."""

    def __init__(
        self,
        message: str,
        *,
        kind: str = "Error",
        line: int | None = None,
        trace: str = "",
        code: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        """Readable on its own: the exception's name, its text and the line."""
        self.kind = kind
        """The name of the exception, such as `KeyError`."""
        self.line = line
        self.trace = trace
        """The user's own lines and none of ours."""
        self.code = code
        """The failure code, where it is not the dialect's usual one."""


class Environment(Protocol):
    """The view of a run that one evaluation reads. Values are frozen, and reads are cheap."""

    def binding(self, name: str) -> Json:
        """`input`, `inputs`, `item`, `index`, `step`, `frame` and the like, or MISSING."""

    def variable(self, name: str) -> Json:
        """A variable of the current scope or one around it, or MISSING."""

    def variables(self) -> Mapping[str, Json]:
        """Every visible variable."""

    def node_output(self, name: str) -> Json:
        """By name or id. None if it has not run; MISSING if there is no such node."""

    def global_value(self, name: str) -> Json:
        """A variable of the root scope, or None."""

    def in_root_scope(self) -> bool:
        """True where variables and globals are the same thing."""

    def now(self) -> float:
        """The step's fixed clock reading, in seconds since the epoch."""

    def log(self, text: str) -> None:
        """Record a printed line."""

    def interrupted(self) -> bool:
        """True once the run is told to stop. Long code polls it and raises `Interrupted`."""


@dataclass(frozen=True)
class Analysis:
    """The result of static analysis: what is known of code without running it."""

    error: ExpressionError | None = None
    """Why the code cannot run. Running it raises this."""
    nodes: frozenset[str] = frozenset()
    """The names or ids that the code reads through `nodes`."""
    any_node: bool = False
    """Whether the code reads `nodes` by a computed name."""
    writes: frozenset[str] = frozenset()
    """The variables that the code may write."""
    writes_globals: bool = False


@dataclass(slots=True)
class ScriptResult:
    """The frozen output and variable writes of a script. Nothing has been stored yet."""

    output: Json = MISSING
    writes: dict[str, Json] = field(default_factory=dict)
    unset: tuple[str, ...] = ()
    globals: dict[str, Json] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class TraceStep:
    """A snapshot of a script just before one line ran. Long values are cut short."""

    line: int
    depth: int
    """How many of the script's own functions are being called."""
    locals: dict[str, Json]
    variables: dict[str, Json]
    """The variables that the script changes, with their values at this line."""
    printed: int
    """How many lines the script has printed."""


@dataclass(frozen=True)
class Trace:
    """A record of a script's run, line by line."""

    steps: list[TraceStep]
    end: TraceStep | None
    """The snapshot at the script's end, with line 0. None if it could not start."""
    truncated: bool
    """Whether the script ran more lines than are kept."""
    printed: list[str]
    error: ExpressionError | None


class Evaluator(Protocol):
    """A compiled expression or template."""

    @property
    def analysis(self) -> Analysis: ...

    def evaluate(self, environment: Environment) -> Json:
        """Give a frozen value or raise `ExpressionError`."""

    def holds(self, environment: Environment) -> bool:
        """Evaluate as a condition, by the language's own rule of truth."""


class Script(Protocol):
    """A compiled script."""

    @property
    def analysis(self) -> Analysis: ...

    def run(self, environment: Environment) -> ScriptResult:
        """Run to the end or raise `ExpressionError`."""

    def trace(self, environment: Environment) -> Trace:
        """Run again for the debugger. Nothing is logged, and a failure is part of the trace."""


class Language(Protocol):
    """The compiler of a dialect's text. Compiling never raises, and is cached by text."""

    @property
    def fault_code(self) -> str:
        """The failure code for an `ExpressionError` that carries none."""

    def template(self, text: str) -> Evaluator | None:
        """A parameter's text, or None if it is only literal."""

    def expression(self, text: str, label: str | None = None) -> Evaluator:
        """`label` is the language that the file claims the text is in."""

    def script(self, text: str, label: str | None = None) -> Script: ...
