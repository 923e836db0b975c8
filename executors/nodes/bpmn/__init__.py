"""The BPMN node types."""
