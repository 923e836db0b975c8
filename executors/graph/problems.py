"""The errors and warnings that checking a workflow finds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from memory.errors import UserError


@dataclass(frozen=True)
class Problem:
    """An error or a warning about a workflow, with the node, edge or line that it concerns."""

    message: str
    """Says what is wrong and what to do about it."""
    node: str | None = None
    edge: str | None = None
    line: int | None = None
    severity: Literal["error", "warning"] = "error"

    def describe(self, file: str | None = None) -> str:
        place = [
            file,
            self.line and f"line {self.line}",
            self.node and f"node {self.node!r}",
            self.edge and f"edge {self.edge!r}",
            "warning" if self.severity == "warning" else None,
        ]
        return ": ".join([*(part for part in place if part), self.message])


class NotInstalled(Problem):
    """A problem that is due to something which this installation lacks.

    It stops a run, but not an import or an export: the flow may run elsewhere, or later.
    """


class FlowError(UserError, ValueError):
    """The error for a workflow that cannot be read or run. It lists every problem found."""

    def __init__(self, problems: Iterable[Problem], file: str | None = None) -> None:
        self.problems = list(problems)
        self.file = file
        super().__init__("\n".join(problem.describe(file) for problem in self.problems))
