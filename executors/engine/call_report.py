"""The report of one call of a node's function. An effect's is stored in the journal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypedDict, cast

from executors.engine.context import Output
from executors.secrets.masking import Mask
from memory.result import Failure
from memory.values import MISSING, Json, freeze
from memory.view import MemoryView


class CallReport(TypedDict, total=False):
    """The outcome of a call, and its writes. It has `value` and `ports`, or else `failure`.

    The keys are a stored format.
    """

    value: Json
    ports: Sequence[str]
    failure: Failure
    writes: Mapping[str, Json]
    """Variables of the node's own scope."""
    unset: Sequence[str]
    globals: Mapping[str, Json]
    outputs: Mapping[str, Json]
    """By node id, what the call set with `set_node_output`."""
    state: Json
    """The pinned state to save."""
    ttl: float | None
    reads: Mapping[str, Json]
    """By node id, the pinned state that the call read."""


def success_report(returned: object, view: MemoryView) -> CallReport:
    output = returned if isinstance(returned, Output) else Output(returned)
    ports = [output.port] if isinstance(output.port, str) else list(output.port or ())
    report: CallReport = {"value": freeze(output.value), "ports": ports}
    if view.variables:
        if writes := {name: v for name, v in view.variables.items() if v is not MISSING}:
            report["writes"] = writes
        if unset := [name for name in view.variables if name not in writes]:
            report["unset"] = unset
    if view.globals:
        report["globals"] = view.globals
    if view.outputs:
        report["outputs"] = view.outputs
    if output.pinned_data is not None:
        report["state"], report["ttl"] = freeze(output.pinned_data), output.pinned_data_ttl
    return report


def masked_report(report: CallReport, mask: Mask) -> CallReport:
    """A frozen copy without secrets. Its own keys, its ports and a failure's keys stay."""
    masked = {name: mask.value(freeze(part)) for name, part in report.items()}
    if "failure" in report:
        masked["failure"] = {name: mask.value(part) for name, part in report["failure"].items()}
    else:
        masked["ports"] = report["ports"]
    return cast("CallReport", freeze(masked))
