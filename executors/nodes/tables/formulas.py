"""Keeps text from becoming a formula when a spreadsheet opens a CSV file."""

from __future__ import annotations

import re
from typing import Final

_FORMULA: Final = re.compile(r"'*(?:[\t\r]|\s*[-=+@\uff1d\uff0b\uff0d\uff20])")
_NUMBER: Final = re.compile(r"-[0-9]*[.,]?[0-9]*")
_CONSTANT: Final = re.compile(r'="([^"]*)"')


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """Undo `guarded`, and the `="00501"` with which other programs keep text as text."""
    if constant := _CONSTANT.fullmatch(text):
        return constant[1]
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text
