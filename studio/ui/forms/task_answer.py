"""The form of a task, as the inbox and the editor's Waiting tab both show it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping
from typing import Final

from executors.nodes.human_tasks.forms import faults_of
from executors.nodes.human_tasks.nodes import APPROVED
from memory.errors import UserError
from memory.values import MISSING, Json
from studio.runtime.tasks import BadAnswer
from studio.ui.forms import FieldBinding, Form, FormContext, Schema
from studio.ui.forms.form_or_json import form_or_json
from studio.ui.kit.controls import text_box

VERBS: Final[dict[str, dict[str, dict[str, Json]]]] = {
    "approval": {"Reject": {APPROVED: False}, "Approve": {APPROVED: True}},
    "form": {"Submit": {}},
    "user": {"Complete": {}},
    "service": {"Complete": {}},
}
"""By kind of task: its buttons, the usual one last, and what each adds to the answer."""


def _date(binding: FieldBinding) -> None:
    field = text_box(binding.label, "" if binding.unset else binding.value).props("type=date")
    field.on_value_change(lambda event: binding.set(event.value or MISSING))


_CONTEXT: Final = FormContext(widgets={"date": _date})


class AnswerForm:
    """The form in which a person answers a task.

    With `as_json` a BPMN task's variables may be pasted as well.
    """

    def __init__(
        self, kind: str, form: Mapping[str, Json] | None, *, as_json: bool = False
    ) -> None:
        self._kind, self._shape = kind, form
        self._form: Form | None = None
        self._require_applied: Callable[[], None] = lambda: None
        self._tried: str | None = None
        fields = dict(form["properties"]) if form else {}
        if kind == "approval":
            del fields[APPROVED]
        self._value: Json = {n: f["default"] for n, f in fields.items() if "default" in f}
        schema = Schema({**(form or {}), "properties": fields} if fields else {"type": "object"})
        if kind in ("user", "service") and (as_json or not fields):
            self._require_applied = form_or_json("Variables", "", schema, self._value, self._keep)
        elif fields:
            self._form = Form(schema, self._value, self._keep, _CONTEXT)
            self._require_applied = self._form.require_applied

    async def send(self, verb: str, use: Callable[[dict[str, Json]], Awaitable[object]]) -> None:
        """Passes the answer to `use`, or raises `UserError` and marks the invalid fields."""
        self._require_applied()
        if not isinstance(self._value, dict):
            raise UserError('variables must be a record, such as {"approved": true}')
        self._tried = verb
        if errors := self._mark_errors():
            raise BadAnswer("fix the marked fields first", errors)
        await use({**self._value, **VERBS[self._kind][verb]})

    def _keep(self, value: Json) -> None:
        self._value = {} if value is None or value is MISSING else value
        self._mark_errors()

    def _mark_errors(self) -> dict[str, str]:
        """Marks nothing before the first submission, when every field is still blank."""
        if self._form is None or self._shape is None or self._tried is None:
            return {}
        errors = faults_of(self._shape, {**self._value, **VERBS[self._kind][self._tried]})
        self._form.show_errors({(name,): f"This {error}." for name, error in errors.items()})
        return errors
