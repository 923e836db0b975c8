"""The expression languages of other BPMN tools, each translated to a Python tree."""
