"""References to secrets, `{{ secrets.NAME }}`. Expressions see a marker, never the value."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Final

from executors.secrets.masking import mask_marker
from memory.values import Json

_REFERENCE: Final = re.compile(r"""\{\{\s*secrets(?:\.(\w+)|\[\s*["'](\w+)["']\s*\])\s*\}\}""")
_EITHER: Final = re.compile(rf"{_REFERENCE.pattern}|\[secret (\w+)\]")


def secret_reference(name: str) -> str:
    return f"{{{{ secrets.{name} }}}}"


def mark_references(text: str) -> tuple[str, frozenset[str]]:
    """The text with a marker for each reference, and the names that it refers to."""
    names = frozenset(dotted or quoted for dotted, quoted in _REFERENCE.findall(text))
    return _REFERENCE.sub(lambda match: mask_marker(match[1] or match[2]), text), names


def referenced_secrets(raw: Json) -> frozenset[str]:
    """The names of the secrets that the texts of a definition refer to."""
    if isinstance(raw, dict | list):
        members = raw.values() if isinstance(raw, dict) else raw
        return frozenset().union(*map(referenced_secrets, members))
    return mark_references(raw)[1] if isinstance(raw, str) else frozenset()


def with_markers(raw: Json) -> Json:
    return _each_text(raw, lambda text: mark_references(text)[0])


def with_secrets(value: Json, names: Collection[str], reveal: Callable[[str], str]) -> Json:
    """Fill in the values of `names` only, so that imitating a reference or marker gains nothing."""

    def fill(match: re.Match[str]) -> str:
        name = match[match.lastindex or 0]
        return reveal(name) if name in names else match[0]

    return _each_text(value, partial(_EITHER.sub, fill))


def _each_text(value: Json, change: Callable[[str], str]) -> Json:
    if isinstance(value, dict):
        return {key: _each_text(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [_each_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value
