"""Plain files, and the rules for every path that a node touches."""
