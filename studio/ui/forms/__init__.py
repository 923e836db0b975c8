"""Forms generated from a pydantic model or any JSON Schema."""

from studio.authoring.form_schema import Schema
from studio.ui.forms.errors import model_faults
from studio.ui.forms.form import Form
from studio.ui.forms.place import Place, Setting
from studio.ui.forms.scalars import widget

__all__ = ["Form", "Place", "Schema", "Setting", "model_faults", "widget"]
