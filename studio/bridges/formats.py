"""The file formats, told apart by content. Each bridge is imported only when it is needed."""

from __future__ import annotations

from typing import Final, Literal, TypeAlias

from executors.graph.document import Flow
from executors.graph.flow_file import SUFFIX, dump_flow, parse_flow
from executors.graph.node_types import Registry
from executors.graph.problems import Problem

Format: TypeAlias = Literal["flow"]

SUFFIXES: Final[dict[Format, str]] = {"flow": SUFFIX}


def format_of(data: bytes) -> Format:
    return "flow"


def read_flow(data: bytes, file: str) -> tuple[Flow, list[Problem]]:
    """The flow, and warnings about what was read. Raises `FlowError`."""
    return parse_flow(data, file), []


def write_flow(flow: Flow, to: Format, registry: Registry) -> bytes:
    """Raises `FlowError` if the format cannot express the flow."""
    return dump_flow(flow)
