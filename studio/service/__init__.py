"""Runs published workflows unattended. The API, `studio serve` and workers stand on it."""
