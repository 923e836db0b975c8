"""BPMN 2.0 XML to flow and back."""

from studio.bridges.bpmn.exporting import export_bpmn
from studio.bridges.bpmn.importing import import_bpmn

__all__ = ["export_bpmn", "import_bpmn"]
