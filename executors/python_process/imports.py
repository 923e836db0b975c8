"""Imports from the workspace, afresh whenever one of its modules has been edited."""

from __future__ import annotations

import importlib
import linecache
import sys
from importlib import machinery
from pathlib import Path
from types import CodeType
from typing import Final

_OUR_PACKAGES: Final = ("executors", "memory")
_STANDARD_LIBRARY: Final = Path(linecache.__file__).resolve().parent


class WorkspaceImports:
    """The importer of a workspace's own modules."""

    def __init__(self, workspace: Path) -> None:
        self._workspace = workspace
        self._loaded: dict[str, tuple[str, bytes]] = {}
        self.files: set[str] = set()
        """Every file of the workspace that has been imported: the user's own code."""
        sys.path_hooks.insert(0, self._finder)
        sys.path_importer_cache.clear()
        for package in _OUR_PACKAGES:
            self._yield_name(package)

    def refresh(self) -> None:
        """Forget all of the modules if one changed, as the others may hold names from it."""
        if any(_content(path) != source for path, source in self._loaded.values()):
            for name in self._loaded:
                sys.modules.pop(name, None)
            self._loaded.clear()
            linecache.clearcache()
        importlib.invalidate_caches()
        if str(self._workspace) not in sys.path[:1]:
            sys.path.insert(0, str(self._workspace))

    def _yield_name(self, package: str) -> None:
        """A `memory.py` in the workspace is what its owner means by `import memory`."""
        theirs = machinery.PathFinder.find_spec(package, [str(self._workspace)])
        if theirs and theirs.origin not in (None, sys.modules[package].__file__):
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                del sys.modules[name]

    def _finder(self, entry: str) -> machinery.FileFinder:
        folder = Path(entry).resolve()
        installed = "site-packages" in folder.parts or folder.is_relative_to(_STANDARD_LIBRARY)
        if installed or not folder.is_relative_to(self._workspace) or not folder.is_dir():
            raise ImportError("not a folder of the workspace's own code")
        imports = self

        class Loader(machinery.SourceFileLoader):
            # Cached bytecode misses an edit that keeps the size and is made within a second.
            def get_code(self, fullname: str) -> CodeType:
                source = self.get_data(self.path)
                imports._loaded[fullname] = self.path, source
                imports.files.add(self.path)
                return compile(source, self.path, "exec", dont_inherit=True)

        return machinery.FileFinder(
            entry,
            (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
            (Loader, machinery.SOURCE_SUFFIXES),
        )


def _content(path: str) -> bytes | None:
    try:
        return Path(path).read_bytes()
    except OSError:
        return None
