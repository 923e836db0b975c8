"""Removes differences in text that nobody can see."""

from __future__ import annotations

import re
import unicodedata
from typing import Final

_FENCED: Final = re.compile(r"\s*```\w*(\n.*\n)```\s*", re.DOTALL)


def normalised(text: str) -> str:
    """Compose accents, make no-break spaces plain, and drop NULs and stray byte-order marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        text = text.replace("\xa0", " ").replace("\u202f", " ").replace("\ufeff", "")
    return text.replace("\0", "")


def unwrapped(text: str) -> str:
    """The text without a Markdown code fence around it, or the end-of-file mark of DOS."""
    fenced = _FENCED.fullmatch(text)
    return fenced[1] if fenced else text.removesuffix("\x1a")
