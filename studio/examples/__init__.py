"""The bundled examples.

Each is a flow file here: reading BPMN or MWL would load their libraries for the home page. What
lies in a folder with the same stem is copied into the workspace along with it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Final

from executors.graph.document import Flow
from memory.errors import UserError
from studio.runtime.loading import load
from studio.store.disk import explain

FIRST: Final = "example-sales-report"
"""The one that the first-run guide leads through."""


@dataclass(frozen=True)
class Example:
    """A bundled example workflow and its file."""

    path: Path
    flow: Flow

    def copy_companions(self, workspace: Path) -> None:
        """Copies the example's data and test files, without replacing any that exist."""
        folder = self.path.with_name(self.path.name.partition(".")[0])
        for source in folder.rglob("*"):
            target = workspace / source.relative_to(folder)
            if source.is_file() and "__pycache__" not in source.parts and not target.exists():
                try:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    target.write_bytes(source.read_bytes())
                except OSError as error:
                    raise UserError(f"{target} cannot be written: {explain(error)}") from None


@cache
def examples() -> list[Example]:
    """The one to begin with, then the other data graphs, then the rest."""
    found = [Example(path, load(path)) for path in Path(__file__).parent.glob("*.flow.json")]
    return sorted(found, key=lambda e: (e.flow.id != FIRST, e.flow.dialect != "native", e.path))
