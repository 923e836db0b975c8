"""The flow document, its validation, its analysis and edits to it."""
