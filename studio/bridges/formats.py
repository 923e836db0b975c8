"""The file formats, told apart by content. Each bridge is imported only when it is needed."""

from __future__ import annotations

import re
from typing import Final, Literal, TypeAlias

from executors.files.text import TextError, decode, parse_json
from executors.graph.document import Flow
from executors.graph.flow_file import SUFFIX, dump_flow, parse_flow
from executors.graph.node_types import Registry
from executors.graph.problems import Problem

Format: TypeAlias = Literal["flow", "bpmn", "mwl"]

SUFFIXES: Final[dict[Format, str]] = {"flow": SUFFIX, "bpmn": ".bpmn", "mwl": ".mwl.json"}

_XML: Final = re.compile(rb"(?:\xef\xbb\xbf|[\xfe\xff\0\s])*+<(?!<)")
"""A tag after any byte-order mark, in any encoding. `<<` starts a merge conflict in JSON."""
_MWL_KEY: Final = re.compile(r'"(?:\$schema|entrypoint|steps)"\s*:')


def format_of(data: bytes) -> Format:
    if _XML.match(data):
        return "bpmn"
    return "mwl" if _is_mwl(data) else "flow"


def _is_mwl(data: bytes) -> bool:
    """What is not JSON at all gets the same message from either reader."""
    try:
        text = decode(data)
        document = parse_json(text) if _MWL_KEY.search(text) else None
    except TextError:
        return False
    if not isinstance(document, dict) or "nodes" in document:
        return False
    return "mwl" in str(document.get("$schema")) or bool(document.keys() & {"entrypoint", "steps"})


def read_flow(data: bytes, file: str) -> tuple[Flow, list[Problem]]:
    """The flow, and warnings about what was read. Raises `FlowError`."""
    form = format_of(data)
    if form == "bpmn":
        from studio.bridges.bpmn import import_bpmn

        return import_bpmn(data, file)
    if form == "mwl":
        from studio.bridges.mwl import import_mwl

        return import_mwl(data, file)
    return parse_flow(data, file), []


def write_flow(flow: Flow, to: Format, registry: Registry) -> bytes:
    """The flow in a format. Raises `FlowError` if the format cannot express it."""
    if to == "bpmn":
        from studio.bridges.bpmn import export_bpmn

        return export_bpmn(flow, registry)
    if to == "mwl":
        from studio.bridges.mwl import export_mwl

        return export_mwl(flow, registry)
    return dump_flow(flow)
