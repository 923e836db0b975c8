"""Delivers BPMN messages and signals to runs and start events."""
