"""The languages of expressions and scripts: Python, the BPMN dialects and CEL."""
