"""Where a node may read and write, and how it does so without leaving half a file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Final, TextIO

from pydantic import Field

from executors.files.atomic_write import atomic_write
from executors.nodes.options import option
from memory.result import NodeError
from memory.wording import did_you_mean

MAX_READ_SIZE: Final = 512 * 2**20

FilePath = Annotated[str, Field(json_schema_extra={"format": "path"})]
Outside = Annotated[
    bool,
    option(
        False,
        "Allow paths outside the workspace",
        "Leave this off where a path is built from data.",
        advanced=True,
    ),
]

_REMEDY: Final = "choose another path, or turn on 'outside_workspace'"


@dataclass(frozen=True)
class Location:
    """A path that a node may use. Its methods raise errors that name the file and the remedy."""

    path: Path
    name: str
    """The path as the user wrote it."""

    def error(self, code: str, message: str, *, retryable: bool = False) -> NodeError:
        details = {"path": self.name}
        return NodeError(code, f"{self.name}: {message}", details=details, retryable=retryable)

    def size(self) -> int:
        with self._explained():
            size = self.path.stat().st_size
        if not self.path.is_file():
            raise self.error("File.NotAFile", "this is not a file; name a file, or use List files")
        return size

    def read(self) -> bytes:
        if self.size() > MAX_READ_SIZE:
            limit = MAX_READ_SIZE // 2**20
            raise self.error("File.TooLarge", f"it is over the limit of {limit} MB; split it up")
        with self._explained():
            return self.path.read_bytes()

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """A path to write to, which takes the file's place only if all goes well."""
        with self._explained():
            if self.path.exists() and not self.path.is_file():
                raise self.error("File.NotAFile", "this is not a file; add a file name")
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(self.path) as draft:
                yield draft

    @contextmanager
    def writing_text(self, draft: Path, encoding: str) -> Iterator[TextIO]:
        """Open `draft` to add text, with line ends left as they are."""
        try:
            "".encode(encoding)
        except LookupError:
            message = f"there is no encoding {encoding!r}; try 'utf-8' or 'cp1252'"
            raise self.error("File.Unwritable", message) from None
        try:
            with draft.open("a", encoding=encoding, newline="") as file:
                yield file
        except UnicodeEncodeError as error:
            message = f"{encoding} has no {error.object[error.start]!r}; use the encoding 'utf-8'"
            raise self.error("File.Unwritable", message) from None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError:
            folder = self.path.parent
            beside = os.listdir(folder) if folder.is_dir() else []
            remedy = did_you_mean(self.path.name, beside, 0.75) or "paths start at the workspace"
            raise self.error("File.NotFound", f"there is no such file; {remedy}") from None
        except PermissionError:
            message = "permission denied; close it in other programs and check its rights"
            raise self.error("File.Denied", message, retryable=True) from None
        except OSError as error:
            raise self.error("File.Failed", f"{error.strerror}; check the path and disk") from None


def locate(workspace: Path, name: str, *, outside: bool = False, writing: bool = False) -> Location:
    """Resolve `name`, links included, and refuse it if it leaves the workspace."""
    if not name.strip() or "\0" in name:
        raise NodeError("File.BadPath", f"{name!r} is not a path; name a file", retryable=False)
    root = workspace.resolve()
    written = os.path.expanduser(name.replace("\\", "/"))
    location = Location(Path(os.path.realpath(root / written)), name)
    if outside:
        return location
    if not location.path.is_relative_to(root):
        raise location.error("File.OutsideWorkspace", f"this is outside the workspace; {_REMEDY}")
    if writing and _protected([part.lower() for part in location.path.relative_to(root).parts]):
        message = f"this holds the workspace's own history or code; {_REMEDY}"
        raise location.error("File.Protected", message)
    return location


def _protected(parts: list[str]) -> bool:
    return parts[:1] == ["nodes"] or not {".studio", ".git", ".venv"}.isdisjoint(parts)
