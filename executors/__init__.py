"""What runs: the graph, the engine, expressions and node types."""
