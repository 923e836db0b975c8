"""Working with a node's data: the node view, help with expressions, and partial runs."""
