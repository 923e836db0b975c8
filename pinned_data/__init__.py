"""What outlives a run: pinned outputs and pinned state."""
