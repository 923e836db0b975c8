"""The Start, Wait, Return, Raise and Note nodes."""

from __future__ import annotations

from typing import Any, NoReturn

from pydantic import Field, field_validator

from executors.engine.arguments import Arguments
from executors.engine.context import Context, Output
from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import RETURN, Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation
from executors.engine.times import parse_timestamp
from executors.engine.turn import Turn
from executors.graph.node_types import NodeType, Params, Prose
from memory.result import NodeError
from memory.values import MISSING, Json


class Start(Params):
    """The parameters of the Start node."""

    default: Any = Field(None, title="Default input", description="Used when a run is given none.")


def start(params: Start, context: Context) -> Json:
    return params.default if context.input is None else context.input


class Wait(Params):
    """The parameters of the Wait node."""

    seconds: float = Field(1, ge=0, allow_inf_nan=False)
    until: str | None = Field(
        None, description="A time such as 2030-01-31T09:00:00Z, in place of the seconds."
    )

    @field_validator("until")
    @classmethod
    def _is_a_time(cls, text: str | None) -> str | None:
        if text:
            parse_timestamp(text)
        return text


class WaitNode(Part):
    """The Wait node, which passes its input on when its timer fires."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.arguments = Arguments(Wait, compile_context.node.params, compile_context.language)

    def start(self, turn: Turn, act: Activation) -> None:
        environment = ActivationEnvironment(turn, act)
        wait = self.arguments.of(environment)
        due = parse_timestamp(wait.until) if wait.until else environment.now() + wait.seconds
        turn.listen(act, "timer", due=due)


class Return(Params):
    """The parameters of the Return node."""

    value: Any = Field(None, description="May hold {{ expressions }}. Left out, it is the input.")


def return_value(params: Return, context: Context) -> Output:
    return Output(params.value if "value" in params.model_fields_set else context.input, RETURN)


class Raise(Params):
    """The parameters of the Raise node."""

    message: str = "the flow raised an error"
    code: str = Field("Flow.Raised", min_length=1, description="What error paths can test for.")
    details: Any = None
    retryable: bool | None = Field(None, description="Whether trying again may help.")


def raise_failure(params: Raise, _context: Context) -> NoReturn:
    details = MISSING if params.details is None else params.details
    raise NodeError(params.code, params.message, details=details, retryable=params.retryable)


class Note(Params):
    """The parameters of a note on the canvas."""

    text: Prose = ""


TYPES = [
    NodeType(
        name="start",
        title="Start",
        description="Where a run begins. It outputs the run's input.",
        category="Flow",
        icon="play_arrow",
        keywords="manual trigger input begin",
        params=Start,
        inputs=(),
        summary=lambda params: "the run's input" + (", or a default" if params else ""),
        behaviour=start,
        error_port=False,
    ),
    NodeType(
        name="wait",
        title="Wait",
        description="Hold the input for a while, or until a given time.",
        category="Flow",
        icon="hourglass_empty",
        keywords="delay sleep pause timer",
        params=Wait,
        summary=lambda params: (
            f"until {params['until']}" if params.get("until") else f"{params.get('seconds', 1)} s"
        ),
        behaviour=WaitNode,
    ),
    NodeType(
        name="return",
        title="Return",
        description="End the workflow with a value.",
        category="Flow",
        icon="flag",
        keywords="respond result output end",
        params=Return,
        outputs=(),
        summary=lambda params: str(params.get("value", "the input")),
        behaviour=return_value,
        is_control_flow=True,
        error_port=False,
    ),
    NodeType(
        name="raise",
        title="Raise",
        description="Fail with a code and a message of your own.",
        category="Flow",
        icon="report",
        keywords="stop error throw fail",
        params=Raise,
        outputs=(),
        summary=lambda params: str(params.get("message") or params.get("code", "")),
        behaviour=raise_failure,
        is_control_flow=True,
    ),
    NodeType(
        name="note",
        title="Note",
        description="Text for whoever reads the workflow.",
        category="Notes",
        icon="sticky_note_2",
        keywords="sticky comment",
        params=Note,
        inputs=(),
        outputs=(),
        summary=lambda params: str(params.get("text", "")),
        shape="note",
    ),
]
