"""Evaluation of BPMN parameters, and the codes and look-ups that all BPMN parts share."""

from __future__ import annotations

import json
from typing import Final

from executors.engine.state import Activation, State
from executors.expressions.language import Environment, Evaluator, Language
from memory.values import Json

FAULT: Final = "500"
MALFORMED: Final = "400"


def token_of(state: State, act: Activation) -> Activation:
    """The outermost activation of the node that `act` belongs to, or else its frame."""
    return next(a for a in state.lineage(act) if a.node is not None or a.id == a.frame)


def address(flow_id: str, node_id: str) -> str:
    """Names a node among all the flows of a workspace."""
    return f"{flow_id}#{node_id}"


def compiled(language: Language, text: str | None, label: str | None = None) -> Evaluator | None:
    """An expression that may be left blank."""
    return language.expression(text, label) if text and text.strip() else None


def value_of(text: str | None, language: Language, environment: Environment) -> Json:
    """Read a `Value` parameter."""
    template = language.template(text) if text else None
    return template.evaluate(environment) if template else text


def as_text(value: Json) -> str | None:
    """The form in which names, codes and correlation keys are compared."""
    if value is None or isinstance(value, str):
        return value
    whole = isinstance(value, float) and value.is_integer()
    return json.dumps(int(value) if whole else value, ensure_ascii=False, sort_keys=True)


def text_of(text: str | None, language: Language, environment: Environment) -> str | None:
    return as_text(value_of(text, language, environment))
