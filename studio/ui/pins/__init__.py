"""Pinned outputs and pinned state, in the editor."""
