"""Drives runs: effects, timers and the debugger."""
