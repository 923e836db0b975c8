"""Forms generated from a pydantic model or any JSON Schema."""

from studio.ui.forms.faults import model_faults
from studio.ui.forms.form import Form
from studio.ui.forms.place import Place, Setting
from studio.ui.forms.scalars import widget
from studio.ui.forms.schema import Schema

__all__ = ["Form", "Place", "Schema", "Setting", "model_faults", "widget"]
