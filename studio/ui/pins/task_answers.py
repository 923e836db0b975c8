"""The form in which a task's answer is pinned, read from the node, as it may never have run."""

from __future__ import annotations

from pydantic import ValidationError

from executors.graph.document import Node
from executors.nodes.bpmn.params import UserParams, is_expression
from executors.nodes.bpmn.tasks import user_form
from executors.nodes.human_tasks.forms import Question, faults_of, form_of, with_defaults
from executors.nodes.human_tasks.nodes import APPROVED, approval_form
from memory.errors import UserError
from memory.values import Json
from studio.ui.forms import Schema
from studio.ui.forms.form_or_json import form_or_json


def answer_form(node: Node) -> dict[str, Json] | None:
    """None if the node asks for nothing, or if its fields are half typed or computed."""
    try:
        if node.type == "user_task":
            params = UserParams.model_validate(node.params)
            return user_form(params, lambda text: None if is_expression(text or "") else text)
        fields = node.params.get("fields", [])
        if node.type not in ("approval", "form") or not isinstance(fields, list):
            return None
        questions = [Question.model_validate(field) for field in fields]
    except ValidationError:
        return None
    if node.type == "approval":
        return approval_form(questions)
    return form_of(questions) if questions else None


class PinnedAnswer:
    """The form in which a task's answer is pinned.

    With no `value` it begins with the defaults, and an approval with yes.
    """

    def __init__(self, node: Node, form: dict[str, Json], value: Json) -> None:
        self._form, self._approves = form, node.type == "approval"
        blank = with_defaults(form, {APPROVED: True} if self._approves else {})
        self._value = blank if value is None else value
        self._require_applied = form_or_json("Answer", "", Schema(form), self._value, self._keep)

    def _keep(self, value: Json) -> None:
        self._value = {} if value is None else value

    def read(self) -> tuple[Json, str | None]:
        """The answer, and the port that it chooses. It may hold more or less than is asked."""
        self._require_applied()
        if not isinstance(self._value, dict):
            raise UserError('the answer must be a record, such as {"approved": true}')
        asked = {name: self._value.get(name) for name in self._form["properties"]}
        for name, fault in faults_of({**self._form, "required": []}, asked).items():
            raise UserError(f"“{self._form['properties'][name].get('title', name)}” {fault}")
        if not self._approves:
            return self._value, None
        return self._value, APPROVED if self._value.get(APPROVED) else "rejected"
