"""Imports a folder of node files as a new package each time, so that edits take effect."""

from __future__ import annotations

import builtins
import importlib
import itertools
import linecache
import sys
from importlib.machinery import FileFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Final

from executors.files.text import decode
from executors.nodes.custom.caller import print_to_log

_numbers: Final = itertools.count(1)


class FolderPackage:
    """A Python package made from a folder of node files.

    Its files may import each other as `.helpers`, `nodes.helpers` or `helpers`.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.name = f"studio_nodes_{next(_numbers)}"
        package = sys.modules[self.name] = ModuleType(self.name)
        package.__path__ = [str(folder)]
        inner = (path.parent for path in folder.rglob("*.py"))
        for each in {folder, *inner}:
            sys.path_importer_cache[str(each)] = FileFinder(str(each), (_Loader, [".py"]))
        package.__dict__["__builtins__"] = {
            **vars(builtins),
            "print": print_to_log,
            "__import__": self._import,
        }

    def load(self, file: Path) -> ModuleType:
        parts = file.relative_to(self._folder).with_suffix("").parts
        if any("." in part for part in parts):
            raise ImportError("Python cannot import a name with a dot in it; rename the file")
        return importlib.import_module(".".join([self.name, *parts]))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top, _, rest = name.partition(".")
        if not level and top == self._folder.name:
            return __import__(".".join(filter(None, [self.name, rest])), fromlist=fromlist)
        try:
            return __import__(name, globals, locals, fromlist, level)
        except ModuleNotFoundError as error:
            beside = (self._folder / f"{top}.py").exists() or (self._folder / top).is_dir()
            itself = globals and globals.get("__name__") == f"{self.name}.{top}"
            if level or error.name != top or not beside or itself:
                raise
        return __import__(name, {"__package__": self.name}, None, fromlist, 1)


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        """Compile the source. A cache would miss an edit made within the same second."""
        source = decode(Path(self.path).read_bytes())
        linecache.cache[self.path] = (len(source), None, source.splitlines(True), self.path)
        return compile(source, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(sys.modules[self.name.partition(".")[0]])[
            "__builtins__"
        ]
        super().exec_module(module)
