"""BPMN file to flow."""

from __future__ import annotations

from executors.graph.document import Flow
from executors.graph.problems import FlowError, Problem
from studio.bridges.bpmn.definitions import Definitions
from studio.bridges.bpmn.identities import repair_ids
from studio.bridges.bpmn.parsing import parse_bytes
from studio.bridges.bpmn.reading import Reading


def import_bpmn(data: bytes, file: str) -> tuple[Flow, list[Problem]]:
    """The flow, and warnings about the file. Only what is no BPMN at all raises `FlowError`."""
    problems: list[Problem] = []
    try:
        document = Definitions(parse_bytes(data, problems))
    except FlowError as error:
        raise FlowError(error.problems, file) from None
    repair_ids(document, problems)
    reading = Reading(document)
    return reading.flow(), problems + reading.problems
