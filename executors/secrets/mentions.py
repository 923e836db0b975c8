"""`{{ secrets.NAME }}` in a parameter. Expressions never see the value, only a stand-in."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import Final

from executors.secrets.masking import stand_in

_MENTION: Final = re.compile(r"""\{\{\s*secrets(?:\.(\w+)|\[\s*["'](\w+)["']\s*\])\s*\}\}""")


def mention(name: str) -> str:
    return f"{{{{ secrets.{name} }}}}"


def withheld(text: str) -> tuple[str, frozenset[str]]:
    """The text with a stand-in for each mention, and the names mentioned."""
    names = frozenset(dotted or quoted for dotted, quoted in _MENTION.findall(text))
    return _MENTION.sub(lambda match: stand_in(match[1] or match[2]), text), names


def filled(text: str, names: Collection[str], reveal: Callable[[str], str]) -> str:
    """Only `names` are filled in, so data that imitates a stand-in gains nothing."""
    for name in names:
        text = text.replace(stand_in(name), reveal(name))
    return text
