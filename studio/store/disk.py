"""Writing to a workspace without ever leaving half a file."""

from __future__ import annotations

import errno
from pathlib import Path
from typing import Final

from executors.files.atomic_write import atomic_write

PRIVATE: Final = ".studio"


def private_folder(workspace: Path) -> Path:
    """The workspace's `.studio` folder, made if need be, which ignores itself in git."""
    folder = workspace.absolute() / PRIVATE
    folder.mkdir(exist_ok=True)
    if not (folder / ".gitignore").exists():
        write_atomically(folder / ".gitignore", b"*\n")
    return folder


def write_atomically(path: Path, data: bytes) -> None:
    """Readers see the old content or the new. Permissions and symbolic links are kept."""
    with atomic_write(path.resolve()) as draft:
        draft.write_bytes(data)


def explain(error: OSError) -> str:
    """The cause and its remedy, to follow "cannot be written: "."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full; free some space and try again"
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "it or its folder is read-only; change the permissions or use another folder"
    if error.errno == errno.ENOENT:
        return "its folder does not exist; check the path"
    return f"{(error.strerror or str(error)).lower()}; check the folder and try again"
