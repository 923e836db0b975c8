"""A workflow's test files, and how each did when it was last run from this tab."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from executors.graph.document import Flow
from memory.errors import UserError
from studio.store.disk import explain
from studio.testing.case import find_cases, read_case, write_case
from studio.testing.runner import Verdict, run_file
from studio.ui.state.editor_tab import EditorTab


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of one saved test, with the workflow that it ran on."""

    verdict: Verdict
    """The verdict without its trace and report, which can be large."""
    flow: Flow
    """The workflow as it was tested."""


class Suite:
    """One tab's list of the workflow's tests, with the latest verdict of each."""

    def __init__(self, editor: EditorTab) -> None:
        self._editor = editor
        self.paths: list[Path] | None = None
        """None until the folder has been read."""
        self.results: dict[Path, Result] = {}
        self.pending: list[Path] = []
        """The tests that are running or about to."""
        self.chosen: Path | None = None
        self._lock = asyncio.Lock()

    @property
    def workflow(self) -> Path:
        return self._editor.app.workspace.path / self._editor.autosave.file.name

    @property
    def failing(self) -> list[Path]:
        return sorted(path for path, result in self.results.items() if not result.verdict.passed)

    def outdated(self, result: Result) -> bool:
        return result.flow is not self._editor.file_document.flow

    def choose(self, path: Path | None) -> None:
        self.chosen = path
        self._editor.changed()

    async def refresh(self) -> None:
        """Reads the folder again, since git and other editors change it too."""
        workflow = self.workflow
        found = await asyncio.to_thread(lambda: sorted(set(find_cases([workflow])) - {workflow}))
        if found != self.paths:
            self.paths = found
            self.results = {path: each for path, each in self.results.items() if path in found}
            self.choose(self.chosen if self.chosen in found else next(iter(found), None))

    async def run(self, paths: Sequence[Path], *, update: bool = False) -> Verdict | None:
        """Returns the last test's whole verdict. With `update`, expectations are rewritten."""
        self.pending = [*self.pending, *paths]
        self._editor.changed()
        left, verdict = list(paths), None
        try:
            async with self._lock:
                flow = await self._saved_flow()
                for path in paths:
                    if update:
                        await run_file(path, update=True)
                    verdict = await run_file(path)
                    self.results[path] = Result(replace(verdict, trace=None, report=None), flow)
                    self._done([left.pop(0)])
        finally:
            self._done(left)
        return verdict

    async def run_all(self) -> None:
        await self.refresh()
        if not self.paths:
            raise UserError("this workflow has no tests yet; run it, then choose Save as test")
        await self.run([path for path in self.paths if path not in self.pending])
        if self.failing and self.chosen not in self.failing:
            self.choose(self.failing[0])

    async def leave_out(self, path: Path, place: str) -> None:
        case = await asyncio.to_thread(read_case, path)
        changed = case.model_copy(update={"ignore": [*dict.fromkeys([*case.ignore, place])]})
        await asyncio.to_thread(write_case, path, changed)
        await self.run([path])

    async def delete(self, path: Path) -> None:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise UserError(f"{path.name} cannot be deleted: {explain(error)}") from None
        await self.refresh()

    async def _saved_flow(self) -> Flow:
        """Tests read the file, so it must hold what is on the screen."""
        autosave, flow = self._editor.autosave, self._editor.file_document.flow
        await self._editor.app.save_open_files()
        if autosave.state in ("conflict", "failed"):
            raise UserError("the workflow is not saved, and tests run its file; save it first")
        return flow

    def _done(self, paths: Sequence[Path]) -> None:
        self.pending = [path for path in self.pending if path not in paths]
        self._editor.changed()
