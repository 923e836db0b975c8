"""The mapping between MWL and flows that the reader and the writer share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from executors.graph.document import MAIN
from executors.graph.parameters import Path
from executors.nodes.mwl.ports import DEFAULT, case_ports, catch_ports
from executors.nodes.mwl.types import ACTIONS
from memory.values import Json

SCHEMA: Final = "https://mwl.dev/v0.1/flow/schema.json"
TYPE_OF: Final = {node_type.title: node_type.name for node_type in ACTIONS}
"""Node types by action."""

EMPTY: Final = "mwl_empty"
"""In a `source`, the keys that the file wrote with nothing in them."""


def exits(step: dict[str, Json]) -> Iterator[tuple[str, Path, Json]]:
    """Each port of a step, with the place and the object that holds its `next`."""
    if step["action"] == "Match":
        for index, port in enumerate(case_ports(step)):
            yield port, ("cases", index), step["cases"][index]
        yield DEFAULT, ("default",), step.get("default")
    elif step["action"] not in ("Return", "Raise"):
        yield MAIN, (), step
        for index, port in enumerate(catch_ports(step)):
            yield port, ("catch", index), step["catch"][index]
