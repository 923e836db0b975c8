"""Finds users' node types: in installed packages, and in a trusted workspace's `nodes` folder."""

from __future__ import annotations

import os
import threading
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Final

from executors.files.user_config import UserFile, UserFileError
from executors.graph.node_types import NodeType, Registry
from executors.nodes.custom.decorator import marked_in, node_type
from executors.nodes.custom.importer import FolderPackage
from executors.secrets.store import SecretStore

ENTRY_POINTS: Final = "node_studio.nodes"
FOLDER: Final = "nodes"
TRUST_VARIABLE: Final = "STUDIO_TRUST_NODES"


@dataclass(frozen=True)
class Broken:
    """A file or package whose nodes could not be loaded."""

    source: str
    message: str
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.source}{f': line {self.line}' if self.line else ''}: {self.message}"


class UserNodes:
    """The node types in a workspace's `nodes` folder.

    Nothing in the folder is imported until the user trusts the workspace.

    `trusted` decides that for this object alone; None goes by what the user chose before.
    """

    def __init__(self, workspace: Path, base: Registry, trusted: bool | None = None) -> None:
        self._workspace = workspace
        self._base = base
        self._seen: object = None
        self._lock = threading.Lock()
        self.override = trusted
        self.registry = base
        self.sources: dict[str, str] = {}
        """By type name, the file or package that declares it."""
        self.broken: list[Broken] = []
        self.withheld: list[str] = []
        """The files that wait for trust."""

    @property
    def trusted(self) -> bool:
        if self.override is not None:
            return self.override
        try:
            chosen = UserFile(self._workspace, "trust").read().get(FOLDER)
        except UserFileError:
            chosen = False
        return chosen is True or os.environ.get(TRUST_VARIABLE) == "1"

    def trust(self, trusted: bool = True) -> None:
        """Remember the choice, outside the workspace, so that no shared folder brings its own."""
        with UserFile(self._workspace, "trust").editing() as entries:
            entries[FOLDER] = trusted
        self.override = None

    def refresh(self) -> bool:
        """Load everything again if a file or the trust has changed, and say whether it had."""
        with self._lock:
            stamps = dict(self._files())
            allowed = bool(stamps) and self.trusted
            if self._seen == (stamps, allowed):
                return False
            files = [f for f in stamps if not any(p.startswith("_") for p in self._parts(f))]
            self._load(files if allowed else [])
            self.withheld = [] if allowed else [self._shown(file) for file in files]
            self._seen = (stamps, allowed)
            return True

    def notices(self) -> list[str]:
        """Why some node types may be missing."""
        untrusted = (
            f"{', '.join(self.withheld)} not loaded, as this workspace is not trusted;"
            " read the code, then run `studio trust`"
        )
        return [*([untrusted] if self.withheld else []), *map(str, self.broken)]

    def _files(self) -> Iterable[tuple[Path, tuple[int, int]]]:
        for file in sorted((self._workspace / FOLDER).rglob("*.py")):
            hidden = any(part.startswith(".") for part in self._parts(file))
            if hidden or file.name.startswith("test_") or file.name == "conftest.py":
                continue
            try:
                status = file.stat()
            except OSError:
                continue  # An editor is replacing it.
            yield file, (status.st_mtime_ns, status.st_size)

    def _parts(self, file: Path) -> tuple[str, ...]:
        return file.relative_to(self._workspace).parts

    def _shown(self, file: Path) -> str:
        return "/".join(self._parts(file))

    def _load(self, files: list[Path]) -> None:
        loaders: dict[str, Callable[[], object]] = {
            f"package {point.value}": point.load for point in entry_points(group=ENTRY_POINTS)
        }
        if files:
            package = FolderPackage(self._workspace / FOLDER)
            loaders |= {self._shown(file): partial(package.load, file) for file in files}
        types: dict[str, NodeType] = {}
        sources = dict.fromkeys(self._base, "Node Studio")
        broken: list[Broken] = []
        seen: set[Callable[..., Any]] = set()  # One file may import another's nodes.
        for source, load in loaders.items():
            try:
                functions = marked_in(load())
            except (Exception, SystemExit) as error:
                broken.append(self._explained(source, error))
                continue
            for function in (each for each in functions if each not in seen):
                seen.add(function)
                try:
                    declared = node_type(function)
                    if owner := sources.get(declared.name):
                        raise TypeError(
                            f"{owner} has a node {declared.name!r} too; rename this one"
                        )
                except Exception as error:
                    broken.append(Broken(source, str(error), function.__code__.co_firstlineno))
                else:
                    types[declared.name], sources[declared.name] = declared, source
        self.registry = self._base.extended(types.values()) if types else self._base
        self.sources = {name: sources[name] for name in types}
        self.broken = list(dict.fromkeys(broken))

    def _explained(self, source: str, error: BaseException) -> Broken:
        """Blames the last line of the user's own that was involved."""
        places = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
        message = str(error)
        if isinstance(error, SyntaxError):
            places.append((error.filename or "", error.lineno))
            message = error.msg
        own = [(Path(f), n) for f, n in places if Path(f).is_relative_to(self._workspace / FOLDER)]
        message = SecretStore(self._workspace).mask(refresh=True).text(message)
        message = f"{type(error).__name__}: {message}"
        return (
            Broken(self._shown(own[-1][0]), message, own[-1][1]) if own else Broken(source, message)
        )
