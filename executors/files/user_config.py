"""Per-user files, kept outside the workspace so that sharing its folder never shares them."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from executors.files.atomic_write import OWNER_ONLY, atomic_write
from executors.files.text import TextError, parse_json
from memory.errors import UserError

HOME_VARIABLE: Final = "STUDIO_HOME"
FORMAT: Final = 1


class UserFileError(UserError):
    """An error in reading or writing a `UserFile`. The message names the file and the remedy."""


class UserFile:
    """A per-user JSON file about one workspace, readable by its owner alone."""

    def __init__(self, workspace: Path, kind: str) -> None:
        self._workspace = workspace.resolve()
        key = hashlib.sha256(os.fsencode(self._workspace)).hexdigest()[:24]
        self.path = _home() / kind / f"{key}.json"

    def read(self) -> dict[str, Any]:
        try:
            stored = parse_json(self.path.read_bytes())
        except FileNotFoundError:
            return {}
        except (OSError, TextError):
            stored = None  # The parser's message could quote a secret.
        if not isinstance(stored, dict) or not isinstance(stored.get("entries"), dict):
            raise UserFileError(f"{self.path} cannot be read; repair or delete it")
        if stored.get("format") != FORMAT:
            raise UserFileError(f"{self.path} is from a newer release; upgrade Node Studio")
        entries: dict[str, Any] = stored["entries"]
        return entries

    @contextmanager
    def editing(self) -> Iterator[dict[str, Any]]:
        from filelock import FileLock  # Slow to import, and runs only read.

        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self.path.with_suffix(".lock")):
                entries = self.read()
                yield entries
                stored = {"format": FORMAT, "workspace": str(self._workspace), "entries": entries}
                with atomic_write(self.path, OWNER_ONLY) as draft:
                    draft.write_text(json.dumps(stored, indent=2))
        except OSError as error:
            remedy = f"set {HOME_VARIABLE} to a folder that you may write to"
            raise UserFileError(f"{self.path}: {error.strerror}; {remedy}") from None


def _home() -> Path:
    if chosen := os.environ.get(HOME_VARIABLE):
        return Path(chosen)
    from platformdirs import user_config_path  # Slow to import.

    return user_config_path("node-studio", appauthor=False)
