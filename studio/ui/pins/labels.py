"""Display texts for pins: iteration names, summaries, sizes and expiry."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Final

from executors.graph.document import MAIN
from memory.pins import EVERY_ITERATION
from memory.wording import counted
from studio.runtime.pins import PinEntry

_STEP: Final = re.compile(r"(?:^|\.)(?P<item>\d+)|@(?P<visit>\d+)|/(?P<caller>[^/.@]*)")


def iteration_name(key: str) -> str:
    """The key `0.2@1` reads "item 1, item 3, visit 2"."""

    def word(step: re.Match[str]) -> str:
        kind = str(step.lastgroup)
        return f", from {step[kind]}" if kind == "caller" else f", {kind} {int(step[kind]) + 1}"

    return "every time" if key == EVERY_ITERATION else _STEP.sub(word, key).removeprefix(", ")


def summary(pins: Sequence[PinEntry]) -> str:
    """What one node's pins make runs do."""
    first = pins[0].info
    if first.iteration != EVERY_ITERATION:
        return f"Pinned for {counted(len(pins), 'iteration')}. Other iterations run as usual."
    if len(pins) > 1:
        return f"Pinned, with other values for {counted(len(pins) - 1, 'iteration')}."
    if first.failed:
        return "Pinned to fail. Runs take the error path."
    way = "" if first.port in (MAIN, "") else f" by the port {first.port}"
    return f"Pinned{way}. Runs use the saved output and skip this node."


def byte_size(size: int) -> str:
    if size < 1000:
        return f"{size} B"
    return f"{size / 1e3:.1f} kB" if size < 999_950 else f"{size / 1e6:.1f} MB"


def time_left(seconds: float) -> str:
    for span, noun in ((86_400, "day"), (3600, "hour"), (60, "minute")):
        if seconds >= span:
            return f"in {counted(round(seconds / span), noun)}"
    return "within a minute"
