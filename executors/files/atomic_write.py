"""Replaces a file in one move, so that readers see the old content or the new."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Final

OWNER_ONLY: Final = 0o600


@contextmanager
def atomic_write(path: Path, mode: int | None = None) -> Iterator[Path]:
    """An empty file to write to, which takes the place of `path` only if all goes well.

    Without a `mode` it keeps the permissions of `path`, and a read-only file is refused.
    """
    if mode is None and path.exists():
        if not os.access(path, os.W_OK):  # Replacing it would succeed, against its owner's wish.
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        mode = stat.S_IMODE(path.stat().st_mode)
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        draft.touch(0o666 if mode is None else mode | OWNER_ONLY, exist_ok=False)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        if mode is not None:
            draft.chmod(mode)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
