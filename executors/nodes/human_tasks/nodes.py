"""The Approval and Form nodes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar, Final, Literal

from pydantic import field_validator

from executors.engine.arguments import Arguments
from executors.engine.environment import ActivationEnvironment
from executors.engine.events import Listener
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation
from executors.engine.times import LAST_INSTANT, later, parse_timestamp
from executors.engine.turn import Turn
from executors.graph.document import Node
from executors.graph.node_types import NodeType, Params, RawParams
from executors.graph.problems import Problem
from executors.nodes.human_tasks.forms import Question, form_of, with_defaults
from executors.nodes.human_tasks.size_limit import MAX_MEGABYTES, check_size
from executors.nodes.human_tasks.task import CLAIMED_BY, TaskKind, ends_unanswered
from executors.nodes.options import option
from memory.pins import Pin
from memory.result import failure
from memory.values import Json, freeze

DEADLINE_MISSED: Final = "Task.DeadlineMissed"
APPROVED: Final = "approved"

_ESCALATING: Final = {"on_deadline": ["escalate"]}
_AFTER: Final = "After the deadline"
_COMMENT: Final = Question(name="comment", type="long_text")


def _due(deadline: str, now: float) -> float:
    try:
        is_span = deadline.upper().startswith("P")
        due = later(now, deadline) if is_span else parse_timestamp(deadline)
    except (ValueError, OverflowError):
        raise ValueError("give a duration such as P2D, or a time: 2030-01-31T09:00:00Z") from None
    return round(min(max(due, 0), LAST_INSTANT), 6)


class Form(Params):
    """The parameters of the Form node."""

    title: str | None = option(None, "Title", "Shown in the inbox. Left out, the node's name.")
    instructions: str | None = option(None, "Instructions")
    fields: list[Question] = option([], "Fields", "What to ask for.")
    assignee: str | None = option(None, "Assignee", "With nobody named, anyone may claim it.")
    candidate_users: list[str] = option([], "Candidate users", advanced=True)
    candidate_groups: list[str] = option([], "Candidate groups", advanced=True)
    deadline: str | None = option(
        None, "Deadline", "A duration such as P2D or PT4H, or a time such as 2030-01-31T09:00:00Z."
    )
    on_deadline: Literal["fail", "escalate"] = option("fail", _AFTER)
    escalate_to: list[str] = option([], "Escalate to users", when=_ESCALATING)
    escalate_to_groups: list[str] = option([], "Escalate to groups", when=_ESCALATING)
    show: Any = option(None, "Data to show", "Left out, it is the input.", advanced=True)
    max_megabytes: float = option(
        MAX_MEGABYTES,
        "Memory limit, MB",
        "The node fails if the run holds more.",
        advanced=True,
        gt=0,
    )

    @field_validator("deadline")
    @classmethod
    def _is_a_deadline(cls, text: str | None) -> str | None:
        if text:
            _due(text, 0)
        return text


class Approval(Form):
    """The parameters of the Approval node."""

    on_deadline: Literal["fail", "escalate", "approve", "reject"] = option("fail", _AFTER)  # type: ignore[assignment]


class FormNode(Part):
    """The Form node, which waits for a person's answer or for its deadline."""

    kind: ClassVar[TaskKind] = "form"
    model: ClassVar[type[Form]] = Form

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.arguments = Arguments(
            self.model, compile_context.node.params, compile_context.language
        )

    def form(self, params: Form) -> dict[str, Json]:
        return form_of(params.fields)

    def port(self, answer: Json) -> str:
        return "submitted"

    def start(self, turn: Turn, act: Activation) -> None:
        environment = ActivationEnvironment(turn, act)
        params, now = self.arguments.of(environment), environment.now()
        check_size(environment, self.node.id, params.max_megabytes)
        task = {
            "kind": self.kind,
            "title": params.title or self.node.label,
            "instructions": params.instructions,
            "form": self.form(params),
            "inputs": params.show if "show" in params.model_fields_set else act.input,
            "assignee": params.assignee or None,
            "candidate_users": params.candidate_users,
            "candidate_groups": params.candidate_groups,
            "since": now,
            "due": _due(params.deadline, now) if params.deadline else None,
        }
        listener = turn.listen(act, "task", name=self.node.id, data=task)
        if params.deadline:
            then = params.model_dump(include={"on_deadline", "escalate_to", "escalate_to_groups"})
            data = {**then, "task": listener.id}
            turn.listen(act, "timer", name="deadline", due=listener.data["due"], data=data)

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        if listener.kind == "timer":
            self._missed(turn, act, listener.data)
        elif not ends_unanswered(turn, act, payload):
            self._answered(turn, act, listener.data, payload["vars"])

    def _answered(self, turn: Turn, act: Activation, task: Json, given: Json) -> None:
        answer = freeze(with_defaults(task["form"], given))
        turn.complete(act, answer, (self.port(answer),))

    def _missed(self, turn: Turn, act: Activation, then: Json) -> None:
        task, action = turn.state.listeners.by_id[then["task"]].data, then["on_deadline"]
        if action == "fail":
            message = f"nobody answered {task['title']!r} before its deadline"
            turn.fail(act, failure(DEADLINE_MISSED, message, details={"node": self.node.id}))
        elif action == "escalate":
            turn.disarm(act)
            turn.note(act, CLAIMED_BY, None)
            changes = {
                "assignee": None,
                "candidate_users": then["escalate_to"],
                "candidate_groups": then["escalate_to_groups"],
                "due": None,
                "escalated": True,
            }
            turn.listen(act, "task", name=self.node.id, data={**task, **changes})
        else:
            self._answered(turn, act, task, {APPROVED: action == "approve", "timed_out": True})


def approval_form(questions: list[Question]) -> dict[str, Json]:
    form = form_of(questions or [_COMMENT])
    fields = {APPROVED: {"type": "boolean"}, **form["properties"]}
    return {**form, "properties": fields, "required": [APPROVED, *form["required"]]}


class ApprovalNode(FormNode):
    """The Approval node: a form whose answer chooses the approved or the rejected port."""

    kind = "approval"
    model = Approval

    def form(self, params: Form) -> dict[str, Json]:
        return approval_form(params.fields)

    def port(self, answer: Json) -> str:
        return APPROVED if answer[APPROVED] else "rejected"

    def pinned_port(self, pin: Pin) -> str:
        refused = isinstance(pin.value, dict) and pin.value.get(APPROVED) is False
        return "rejected" if refused else pin.port


def _check_names(node: Node) -> Iterator[Problem]:
    fields = node.params.get("fields")
    taken = {APPROVED, "timed_out"} if node.type == "approval" else set()
    for field in fields if isinstance(fields, list) else ():
        name = str(field.get("name", "field")) if isinstance(field, dict) else ""
        if name in taken:
            yield Problem(f"the name {name!r} is taken; give the field another", node.id)
        taken.add(name)


def _summary(params: RawParams) -> str:
    named = (params.get(key) for key in ("assignee", "candidate_users", "candidate_groups"))
    people = [
        str(one) for some in named if some for one in (some if type(some) is list else [some])
    ]
    within = f", deadline {params['deadline']}" if params.get("deadline") else ""
    return (", ".join(people) or "anyone") + within


TYPES = [
    NodeType(
        name="approval",
        title="Approval",
        description="Wait for a person to approve or reject in the inbox. It outputs the answer.",
        category="People",
        icon="how_to_reg",
        params=Approval,
        outputs=(APPROVED, "rejected"),
        summary=_summary,
        behaviour=ApprovalNode,
        check=_check_names,
    ),
    NodeType(
        name="form",
        title="Form",
        description="Wait for a person to fill in a form in the inbox. It outputs the answer.",
        category="People",
        icon="assignment",
        params=Form,
        outputs=("submitted",),
        summary=_summary,
        behaviour=FormNode,
        check=_check_names,
    ),
]
