"""The workflow files that lie directly in a workspace. This needs no database."""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

from executors.files.text import MAX_JSON_SIZE, TextError, parse_json
from executors.graph.document import Flow
from executors.graph.flow_file import SUFFIX, dump_flow, parse_flow
from executors.graph.problems import FlowError, Problem
from memory.errors import UserError
from studio.store.disk import explain, private_folder, write_atomically

_LOCK_SECONDS: Final = 10
_MAX_STEM: Final = 50
_RESERVED_ON_WINDOWS: Final = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


@dataclass(frozen=True)
class FlowFile:
    """One reading of a file."""

    name: str
    """With its suffix: `totals.flow.json`."""
    revision: str
    """A hash of the content."""
    modified_at: float
    data: bytes = field(repr=False)
    flow: Flow | None = field(repr=False)
    """None if the file is broken."""
    problems: tuple[Problem, ...] = ()

    @property
    def label(self) -> str:
        return (self.flow and self.flow.name) or self.name[: -len(SUFFIX)]

    def require_flow(self) -> Flow:
        if self.flow is None:
            raise FlowError(self.problems, self.name)
        return self.flow


class FileError(UserError):
    """The error for a workflow file that is absent or cannot be changed. It names the remedy."""


class ConflictError(FileError):
    """The error for a file that has changed since it was read.

    Saving with `revision` overwrites it knowingly.
    """

    def __init__(self, name: str, theirs: FlowFile | None) -> None:
        what = "changed" if theirs else "deleted or renamed"
        super().__init__(f"{name} was {what} elsewhere; choose which version to keep")
        self.theirs = theirs
        self.revision = theirs.revision if theirs else None


class Folder:
    """A folder of workflow files.

    Every call reads the disk; only the parsing of unchanged content is remembered.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._parsed: dict[str, FlowFile] = {}

    def entries(self) -> list[FlowFile]:
        """All of them by name, broken ones included. Files that share an id get a warning."""
        files = [file for name in self._names() if (file := self.read_if_present(name))]
        self._parsed = {f.name: self._parsed[f.name] for f in files if f.name in self._parsed}
        owners = defaultdict(list)
        for file in files:
            owners[file.flow and file.flow.id].append(file.name)
        return [
            dataclasses.replace(file, problems=(_shared_id(file.flow.id, owners[file.flow.id]),))
            if file.flow and len(owners[file.flow.id]) > 1
            else file
            for file in files
        ]

    def find(self, flow_id: str) -> FlowFile | None:
        """The file with this flow id. Raises `FlowError` if several have it."""
        found = [file for file in self.entries() if file.flow and file.flow.id == flow_id]
        if len(found) > 1:
            raise FlowError([dataclasses.replace(found[0].problems[0], severity="error")])
        return found[0] if found else None

    def read(self, name: str) -> FlowFile:
        if (file := self.read_if_present(name)) is None:
            raise FileError(f"there is no workflow {name} in {self.path}; check the name")
        return file

    def read_if_present(self, name: str) -> FlowFile | None:
        """Like `read`, but None if it is absent."""
        path = self._path(name)
        try:
            if not path.is_file():
                return None
            modified_at = path.stat().st_mtime
            with path.open("rb") as stream:
                data = stream.read(min(path.stat().st_size, MAX_JSON_SIZE) + 1)
        except FileNotFoundError:
            return None
        except OSError as error:
            problem = Problem(f"it cannot be read ({error.strerror}); check its permissions")
            return FlowFile(name, "", 0, b"", None, (problem,))
        known = self._parsed.get(name)
        if known is None or known.data != data:
            known = self._parsed[name] = parse_file(name, data)
        return dataclasses.replace(known, modified_at=modified_at)

    def replace(self, file: FlowFile, revision: str | None) -> tuple[FlowFile | None, FlowFile]:
        """Write if the disk has `revision` (None: no file). Gives the file before and after."""
        with self._changing(file.name):
            before = self.read_if_present(file.name)
            if before is not None and before.data == file.data:
                return before, before
            self._check(file.name, before, revision)
            return before, self._write(file)

    def add(self, file: FlowFile) -> FlowFile:
        """Write under the file's name, numbered if that is taken."""
        with self._changing(file.name):
            return self._write(dataclasses.replace(file, name=self._free_name(file.name)))

    def move(self, old: FlowFile, new: FlowFile) -> FlowFile:
        """Give `old` the content of `new` and its name, numbered if that is taken."""
        with self._changing(old.name):
            self._check(old.name, self.read_if_present(old.name), old.revision)
            name = self._free_name(new.name, ignoring=old.name)
            written = self._write(dataclasses.replace(new, name=old.name))
            self._path(old.name).rename(self._path(name))
            return dataclasses.replace(written, name=name)

    def remove(self, file: FlowFile) -> None:
        with self._changing(file.name):
            self._check(file.name, self.read_if_present(file.name), file.revision)
            self._path(file.name).unlink()

    def _check(self, name: str, found: FlowFile | None, revision: str | None) -> None:
        if found is not None and not found.revision:
            raise FileError(found.problems[0].describe(name))
        if (found and found.revision) != revision:
            raise ConflictError(name, found)

    def _write(self, file: FlowFile) -> FlowFile:
        path = self._path(file.name)
        write_atomically(path, file.data)
        self._parsed[file.name] = file
        return dataclasses.replace(file, modified_at=path.stat().st_mtime)

    @contextmanager
    def _changing(self, name: str) -> Iterator[None]:
        """Shuts out other threads and processes of the studio between a check and its write."""
        from filelock import FileLock, Timeout  # A run that only reads should not wait for it.

        try:
            with FileLock(private_folder(self.path) / "files.lock", timeout=_LOCK_SECONDS):
                yield
        except Timeout:
            raise FileError(f"{name} is held by another studio; close it and try again") from None
        except OSError as error:
            raise FileError(f"{name} cannot be written: {explain(error)}") from error

    def _names(self) -> list[str]:
        try:
            return sorted(filter(_is_name, (p.name for p in self.path.iterdir())), key=str.casefold)
        except OSError as error:
            message = f"the workspace {self.path} cannot be read ({error.strerror}); check the path"
            raise FileError(message) from error

    def _free_name(self, name: str, ignoring: str | None = None) -> str:
        # Names that differ only in case are one file on macOS and Windows.
        taken = {other.casefold() for other in self._names() if other != ignoring}
        numbered = (f"{name[: -len(SUFFIX)]}-{n}{SUFFIX}" for n in itertools.count(2))
        return next(n for n in itertools.chain([name], numbered) if n.casefold() not in taken)

    def _path(self, name: str) -> Path:
        if not _is_name(name):
            raise FileError(f"{name!r} is not a workflow's file name; write it like totals{SUFFIX}")
        return self.path / name


def parse_file(name: str, data: bytes) -> FlowFile:
    try:
        return FlowFile(name, _revision(data), 0, data, parse_flow(data, name))
    except FlowError as error:
        return FlowFile(name, _revision(data), 0, data, None, tuple(error.problems))


def dump_file(name: str, flow: Flow) -> FlowFile:
    """Raises `FlowError` rather than give content that could not be opened again."""
    data = dump_flow(flow)
    try:
        parse_json(data)
    except TextError as error:
        raise FlowError([Problem(error.message)], name) from None
    return FlowFile(name, _revision(data), 0, data, flow)


def slug(title: str) -> str:
    """A stem that every file system takes: `Q3: Sales / EU` gives `q3-sales-eu`."""
    text = unicodedata.normalize("NFKC", title).lower().removesuffix(SUFFIX)
    words = "".join(c if unicodedata.category(c)[0] in "LNM" else " " for c in text).split()
    stem = "-".join(words)[:_MAX_STEM].rstrip("-") or "workflow"
    return f"{stem}-workflow" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem


def _is_name(name: str) -> bool:
    plain = Path(name).name == name and "\0" not in name and not name.startswith(".")
    return plain and name.lower().endswith(SUFFIX)


def _revision(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _shared_id(flow_id: str, names: list[str]) -> Problem:
    return Problem(
        f"{' and '.join(names)} have the same id {flow_id!r}, so they share pins and runs; "
        'change "id" in the copy',
        severity="warning",
    )
