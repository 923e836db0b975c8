"""The addresses by which pages link to one another."""

from __future__ import annotations

from typing import Final
from urllib.parse import quote

GUIDE_QUERY: Final = "guide"
"""In an editor's address, this starts the first-run guide."""


def editor_path(file_name: str) -> str:
    return f"/flows/{quote(file_name, safe='')}"
