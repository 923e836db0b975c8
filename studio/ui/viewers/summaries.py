"""Short texts for values, durations and times. Their cost does not depend on a value's size."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from typing import Literal

from memory.values import Json
from memory.wording import counted


def kind_of(value: Json) -> Literal["text", "number", "constant", "list", "record"]:
    if isinstance(value, list | dict):
        return "list" if isinstance(value, list) else "record"
    if value is None or isinstance(value, bool):
        return "constant"
    return "text" if isinstance(value, str) else "number"


def size_of(value: Json) -> str:
    nouns = {"list": "item", "record": "field", "text": "character"}
    noun = nouns.get(kind_of(value))
    return counted(len(value), noun) if noun else ""


def preview(value: Json, length: int = 80) -> str:
    """The start of the value as JSON."""
    shown = ""
    for piece in _pieces(value, length):
        shown += piece
        if len(shown) > length:
            return f"{shown[:length]}…"
    return shown


def _pieces(value: Json, length: int) -> Iterator[str]:
    if isinstance(value, list):
        yield "["
        for position, item in enumerate(value):
            yield ", " if position else ""
            yield from _pieces(item, length)
        yield "]"
    elif isinstance(value, dict):
        yield "{"
        for position, (key, item) in enumerate(value.items()):
            yield f"{', ' if position else ''}{key[:length]}: "
            yield from _pieces(item, length)
        yield "}"
    else:
        yield json.dumps(value[:length] if isinstance(value, str) else value, ensure_ascii=False)


def duration(seconds: float) -> str:
    if seconds < 1:
        return "<1 ms" if seconds < 0.001 else f"{seconds * 1000:.0f} ms"
    return f"{seconds:.1f} s" if seconds < 60 else f"{seconds // 60:.0f} min {seconds % 60:.0f} s"


def date_time(timestamp: float) -> str:
    return time.strftime("%d %b %Y, %H:%M:%S", time.localtime(timestamp))


def ago(timestamp: float) -> str:
    seconds = time.time() - timestamp
    for span, noun in ((86_400, "day"), (3600, "hour"), (60, "minute")):
        if seconds >= span:
            return f"{counted(int(seconds // span), noun)} ago"
    return "just now"
