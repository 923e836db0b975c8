"""What the engine asks of an expression language, and what it offers one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final, Protocol

from memory.values import MISSING, Json

WALL_CLOCK: Final = "wall clock"
"""The binding that reads the clock anew, where `now` is pinned."""


class Interrupted(BaseException):
    """The run was told to stop while user code was running."""


class ExpressionError(Exception):
    """User code is malformed, unsupported, over a limit, or raised."""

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
    """What one evaluation can see. Every value is frozen; every read is cheap."""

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
        """The step's clock pin, in seconds since the epoch."""

    def log(self, text: str) -> None:
        """Record a printed line."""

    def interrupted(self) -> bool:
        """True once the run is told to stop. Long code polls it and raises `Interrupted`."""


@dataclass(frozen=True)
class Analysis:
    """What can be told from source text without running it."""

    error: ExpressionError | None = None
    """Why it cannot run. Running it raises this."""
    nodes: frozenset[str] = frozenset()
    """The names or ids it reads through `nodes`."""
    any_node: bool = False
    """It reads `nodes` by a computed name."""
    writes: frozenset[str] = frozenset()
    """The variables it may write."""
    writes_globals: bool = False


@dataclass(slots=True)
class ScriptResult:
    """What a script did, frozen. Nothing has been stored yet."""

    output: Json = MISSING
    writes: dict[str, Json] = field(default_factory=dict)
    unset: tuple[str, ...] = ()
    globals: dict[str, Json] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class TraceStep:
    """How things stood just before a line ran. Long values are cut short."""

    line: int
    depth: int
    """How many of the script's own functions are being called."""
    locals: dict[str, Json]
    variables: dict[str, Json]
    """Those that the script changes, as they are by now."""
    printed: int
    """How many lines it has printed."""


@dataclass(frozen=True)
class Trace:
    """A script's run, line by line."""

    steps: list[TraceStep]
    end: TraceStep | None
    """How things stood when it ended, with line 0. None if it could not start."""
    truncated: bool
    """It ran more lines than are kept."""
    printed: list[str]
    error: ExpressionError | None


class Evaluator(Protocol):
    @property
    def analysis(self) -> Analysis: ...

    def evaluate(self, environment: Environment) -> Json:
        """Give a frozen value or raise `ExpressionError`."""

    def holds(self, environment: Environment) -> bool:
        """Evaluate as a condition, by the language's own rule of truth."""


class Script(Protocol):
    @property
    def analysis(self) -> Analysis: ...

    def run(self, environment: Environment) -> ScriptResult:
        """Run to the end or raise `ExpressionError`."""

    def trace(self, environment: Environment) -> Trace:
        """Run again for the debugger. Nothing is logged, and a failure is part of the trace."""


class Language(Protocol):
    """Compiles a dialect's text. Compiling never raises and is cached by text."""

    @property
    def fault_code(self) -> str:
        """The failure code for an `ExpressionError` that carries none."""

    def template(self, text: str) -> Evaluator | None:
        """A parameter's text, or None if it is only literal."""

    def expression(self, text: str, label: str | None = None) -> Evaluator:
        """`label` is the language that the file claims the text is in."""

    def script(self, text: str, label: str | None = None) -> Script: ...
