"""Binary data travels as a reference: a small record that names a file."""

from __future__ import annotations

import hashlib
import mimetypes
import os
from pathlib import Path
from typing import Annotated, Final

from pydantic import BeforeValidator

from executors.nodes.files.paths import FilePath, Location
from memory.values import Json

KEY: Final = "$file"
DOWNLOADS: Final = ".studio/files"


def media_type(name: str) -> str:
    return mimetypes.guess_type(name)[0] or "application/octet-stream"


def reference(location: Location) -> dict[str, Json]:
    name = location.path.name
    return {
        KEY: location.name,
        "name": name,
        "size": location.size(),
        "media_type": media_type(name),
    }


def referenced_path(value: Json) -> str | None:
    """The path in `value`, if it is a reference."""
    path = value.get(KEY) if isinstance(value, dict) else None
    return path if isinstance(path, str) else None


def store_download(workspace: Path, data: bytes, name: str, media: str) -> dict[str, Json]:
    """Store bytes once, by their content, and refer to them."""
    path = f"{DOWNLOADS}/{hashlib.sha256(data).hexdigest()}"
    location = Location(workspace / path, path)
    try:
        os.utime(location.path)  # Pruning spares what was used lately.
    except OSError:
        with location.replacing() as draft:
            draft.write_bytes(data)
    return {KEY: path, "name": name, "size": len(data), "media_type": media}


Source = Annotated[FilePath, BeforeValidator(lambda value: referenced_path(value) or value)]
"""A path to read, for which an expression may also give a reference."""
