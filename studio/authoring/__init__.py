"""Editing logic that needs no page: autosave, form schemas, sample data and previews."""
