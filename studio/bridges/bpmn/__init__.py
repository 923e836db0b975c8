"""BPMN 2.0 XML to flow and back."""

from studio.bridges.bpmn.exporter import export_bpmn
from studio.bridges.bpmn.importer import import_bpmn

__all__ = ["export_bpmn", "import_bpmn"]
