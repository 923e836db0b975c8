"""Users' own node types: typed Python functions marked with `@node`."""
