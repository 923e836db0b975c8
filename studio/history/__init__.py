"""Read-only views of a run's journal. Nothing here does I/O or runs a node."""
