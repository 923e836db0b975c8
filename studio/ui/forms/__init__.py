"""Forms generated from a pydantic model or any JSON Schema."""

from studio.authoring.form_schema import Schema
from studio.ui.forms.errors import model_errors
from studio.ui.forms.field_binding import FieldBinding, FormContext
from studio.ui.forms.form import Form
from studio.ui.forms.scalars import widget

__all__ = ["FieldBinding", "Form", "FormContext", "Schema", "model_errors", "widget"]
