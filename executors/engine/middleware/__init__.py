"""Middleware: Retry, Timeout, Loop and Finally, around a call, a node or a whole graph."""

from executors.engine.middleware.stack import wrap

__all__ = ["wrap"]
