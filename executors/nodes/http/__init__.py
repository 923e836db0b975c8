"""The HTTP request node."""
