"""Reads what a command is given: JSON values and flow files."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from executors.engine.plan import Plan
from executors.files.text import TextError, parse_json
from executors.graph.document import Flow
from executors.graph.flow_file import with_lines
from executors.graph.problems import FlowError, Problem
from memory.errors import UserError
from memory.values import Json, NotJsonError, freeze
from studio.bridges.formats import format_of, read_flow
from studio.cli.names import Names
from studio.cli.output import say
from studio.cli.trust import load_asking
from studio.runtime.loading import read_bytes
from studio.runtime.workspace import Workspace
from studio.store.folder import Folder


def json_argument(flag: str, text: str | None) -> Json:
    """`text` is JSON, or `@` and the path of a JSON file."""
    if text is None:
        return None
    from_file = text.startswith("@")
    try:
        return freeze(parse_json(read_bytes(Path(text[1:])) if from_file else _typed(text)))
    except (TextError, NotJsonError) as error:
        hint = "" if from_file else f"; text needs its own quotes, as in {flag} '\"hello\"'"
        raise UserError(f"{flag}{f' {text}' if from_file else ''}: {error}{hint}") from None


def _typed(text: str) -> str | bytes:
    """Where the locale could not decode an argument, its bytes are judged as a file's are."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return os.fsencode(text)
    return text


class SourceError(FlowError):
    """A `FlowError` whose text calls nodes by their labels. Its `problems` keep their ids."""

    def __init__(self, problems: Sequence[Problem], file: str, names: Names) -> None:
        super().__init__(problems, file)
        self.names = names
        self.args = ("\n".join(names.describe(problem, file) for problem in problems),)


class Source:
    """A flow, BPMN or MWL file that was read as a flow."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._data = read_bytes(path)
        self.flow: Flow
        self.flow, self.warnings = read_flow(self._data, str(path))

    def placed(self, problems: Sequence[Problem]) -> list[Problem]:
        """The same problems, with their lines where the format allows."""
        is_ours = format_of(self._data) == "flow"
        return with_lines(problems, self.flow, self._data) if is_ours else list(problems)

    def names(self, workspace: Workspace) -> Names:
        return Names([self.flow], workspace.registry)

    def refusal(self, error: FlowError, workspace: Workspace) -> SourceError:
        """The same problems, with this file's path, lines and labels."""
        return SourceError(self.placed(error.problems), str(self.path), self.names(workspace))

    def warn(self, workspace: Workspace, problems: Sequence[Problem] = ()) -> None:
        """Print the warnings from reading it, and then these."""
        if warnings := [*self.warnings, *self.placed(problems)]:
            names = self.names(workspace)
            say("\n".join(names.describe(each, str(self.path)) for each in warnings))


def _say(problem: Problem) -> None:
    say(problem.describe())


def compiler_of(
    workspace: Workspace, sources: Sequence[Source], warn: Callable[[Problem], None] = _say
) -> Callable[[Flow], Plan]:
    """Compiles any version of the first flow. `warn` hears of node files not loaded."""
    notices, beside = load_asking(workspace.user_nodes), sources[0].path.parent.absolute()

    def compile(flow: Flow) -> Plan:
        plan = workspace.plan(flow, *(source.flow for source in sources[1:]), near=[beside])
        for notice in notices:  # A refusal lists them itself.
            warn(Problem(notice, severity="warning"))
        return plan

    return compile


def plan_of(
    workspace: Workspace, sources: Sequence[Source], warn: Callable[[Problem], None] = _say
) -> Plan:
    """Raises a `FlowError` that names the file at fault."""
    try:
        return compiler_of(workspace, sources, warn)(sources[0].flow)
    except FlowError as error:
        raise refusal(error, workspace, sources) from None


def refusal(error: FlowError, workspace: Workspace, sources: Sequence[Source]) -> FlowError:
    """The same problems, in the file at fault: one of these, or one that they call."""
    folders = (workspace.folder, Folder(sources[0].path.parent)) if error.file else ()
    files = [(folder, file) for folder in folders for file in folder.entries()]
    called = [folder.path / f.name for folder, f in files if f.flow and f.flow.id == error.file]
    for source in (*sources, *map(Source, called[:1])):
        if error.file in (None, source.flow.id):
            return source.refusal(error, workspace)
    return error
