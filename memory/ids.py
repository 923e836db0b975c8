"""Identifiers that must not be mixed up."""

from typing import NewType

RunId = NewType("RunId", str)
ActivationId = NewType("ActivationId", int)
ScopeId = NewType("ScopeId", int)
ListenerId = NewType("ListenerId", int)
