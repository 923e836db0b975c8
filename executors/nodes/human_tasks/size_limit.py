"""How much a run may hold while it waits for a person."""

from __future__ import annotations

from typing import Final

from executors.engine.environment import ActivationEnvironment
from memory.result import NodeError
from memory.values import weight

TOO_LARGE: Final = "Task.MemoryTooLarge"
MAX_MEGABYTES: Final = 50

_MEGABYTE: Final = 2**20


def check_size(environment: ActivationEnvironment, node: str, limit: float) -> None:
    """Fail if the run holds more than `limit` megabytes, and warn if more than one.

    It counts what the node can see, and a value that is held in several places once.
    """
    held = [
        environment.act.input,
        *environment.variables().values(),
        *environment.outputs().values(),
    ]
    size = sum({id(value): weight(value) for value in held}.values()) / _MEGABYTE
    said = f"the run holds {size:,.1f} MB while it waits"
    remedy = "keep bulky data in a file and pass its path"
    if size > limit:
        message = f"{said}, over the limit of {limit:g} MB; {remedy}, or raise max_megabytes"
        raise NodeError(TOO_LARGE, message, details={"node": node})
    if size > 1:
        environment.warn(f"{said}; {remedy}")
