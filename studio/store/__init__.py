"""Workspace files, the run journal and their database."""
