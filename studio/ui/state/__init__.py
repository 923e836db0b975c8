"""The state behind the editor's pages, and how features observe and extend it."""
