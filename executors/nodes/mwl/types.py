"""The declarations of MWL's seven actions, and of the container for a Flow."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any, Final

from pydantic import BaseModel

from executors.expressions.cel.source import body_of
from executors.graph.document import MAIN
from executors.graph.middleware.targets import FLOW_TYPE
from executors.graph.node_types import NodeType, RawParams
from executors.nodes.mwl import actions, params
from executors.nodes.mwl.gather import GatherStep
from executors.nodes.mwl.ports import DEFAULT, case_ports, catch_ports
from executors.nodes.mwl.step import Step


def _target(call: Any) -> str:
    if not isinstance(call, dict) or not call.keys() & {"flow", "provider"}:
        return "choose what to call"
    if "flow" in call:
        return str(call["flow"])
    return re.sub(r"^mwl:provider\.call/(?:mwl/|studio/)?|/v1$", "", str(call["provider"]))


def _in_words(value: Any) -> str:
    """A field in a few words."""
    if isinstance(value, dict):
        return ", ".join(value) or "an empty record"
    if isinstance(value, list):
        return "1 item" if len(value) == 1 else f"{len(value)} items"
    return (body_of(value) or value).strip() if isinstance(value, str) else json.dumps(value)


def _fan_out(given: RawParams) -> str:
    if isinstance(given.get("calls"), list):
        return ", ".join(map(_target, given["calls"]))
    return f"{_target(given.get('call'))} over {_in_words(given.get('over', '...'))}"


def _pass_summary(given: RawParams) -> str:
    assign = given.get("assign")
    if "output" in given or not (assign and isinstance(assign, dict)):
        return _in_words(given.get("output", "its input"))
    return f"sets {', '.join(assign)}"


def _sleep_summary(given: RawParams) -> str:
    return next(
        (f"{key} {_in_words(given[key])}" for key in ("for", "until") if key in given), "how long?"
    )


def _raised(given: RawParams) -> str:
    result = given.get("result", "the failure being handled")
    return _in_words(result.get("code", "") if isinstance(result, dict) else result)


def _with_catch(given: RawParams) -> list[str]:
    return [MAIN, *catch_ports(given)]


def _action(
    behaviour: type[Step],
    model: type[BaseModel],
    icon: str,
    description: str,
    summary: Callable[[RawParams], str],
    **more: Any,
) -> NodeType:
    return NodeType(
        name=f"mwl_{behaviour.action.lower()}",
        title=behaviour.action,
        description=description,
        category="Steps",
        icon=icon,
        params=model,
        summary=lambda given: f"{'Start: ' if given.get('entrypoint') else ''}{summary(given)}",
        behaviour=behaviour,
        error_port=False,
        dialects=("mwl",),
        **more,
    )


ACTIONS: Final = [
    _action(
        actions.CallStep,
        params.CallStep,
        "call_made",
        "Call a provider or a Flow.",
        lambda given: _target(given.get("call")),
        outputs=_with_catch,
    ),
    _action(
        GatherStep,
        params.GatherStep,
        "hub",
        "Make many calls side by side and collect their results.",
        _fan_out,
        outputs=_with_catch,
    ),
    _action(
        actions.MatchStep,
        params.MatchStep,
        "alt_route",
        "Take the first case that holds.",
        lambda given: f"on {_in_words(given.get('input', 'its input'))}",
        outputs=lambda given: [*case_ports(given), DEFAULT],
        is_control_flow=True,
    ),
    _action(
        actions.PassStep,
        params.PassStep,
        "edit",
        "Reshape the value, or set variables.",
        _pass_summary,
    ),
    _action(
        actions.SleepStep,
        params.SleepStep,
        "hourglass_empty",
        "Wait for a while, or until a given time.",
        _sleep_summary,
    ),
    _action(
        actions.ReturnStep,
        params.ReturnStep,
        "flag",
        "End the Flow with a value.",
        lambda given: _in_words(given.get("value", "its input")),
        outputs=(),
        is_control_flow=True,
    ),
    _action(
        actions.RaiseStep,
        params.RaiseStep,
        "report",
        "End the Flow with a failure.",
        _raised,
        outputs=(),
        is_control_flow=True,
    ),
]

TYPES: Final = [
    *ACTIONS,
    NodeType(
        name=FLOW_TYPE,
        title="Flow",
        description="Steps with variables of their own, which calls reach by this name.",
        category="Containers",
        icon="account_tree",
        params=params.FlowParams,
        inputs=(),
        outputs=(),
        summary=lambda given: "inline" if given.get("inline") else "",
        shape="container",
        container=True,
        dialects=("mwl",),
    ),
]
