"""The wording that messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from itertools import islice
from typing import Final

_MOST_COMPARED: Final = 500


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, length: int) -> str:
    """At most `length` characters, the last of them an ellipsis if any were cut."""
    return text if len(text) <= length else f"{text[: length - 1]}…"


def closest(word: str, known: Iterable[object], likeness: float = 0.6) -> str | None:
    """The known name that `word` is most likely a slip for, whatever its letter case."""
    names = {n.lower(): n for n in islice(known, _MOST_COMPARED) if isinstance(n, str)}
    close = difflib.get_close_matches(word.lower(), names, n=1, cutoff=likeness)
    return names[close[0]] if close else None


def did_you_mean(word: str, known: Iterable[object], likeness: float = 0.6) -> str | None:
    close = closest(word, known, likeness)
    return None if close is None else f"did you mean {close!r}?"
