"""Tests saved from runs, in the editor."""
