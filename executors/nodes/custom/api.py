"""What a user's node may ask for in its signature."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Final, Protocol

from executors.nodes.options import SecretName

REVEALED: Final = object()

Secret = Annotated[SecretName, REVEALED]
"""The form offers the names of secrets, and the function receives the chosen one's value."""


class NodeContext(Protocol):
    """The services that a running node may use: logs, warnings, progress and secrets."""

    @property
    def idempotency_key(self) -> str:
        """The same if this very call is repeated after a crash, and different for any other."""

    @property
    def workspace(self) -> Path: ...

    def log(self, text: str) -> None: ...

    def warn(self, text: str) -> None:
        """Say what was guessed, dropped or ignored: on the node's card and in the run's report."""

    def progress(self, done: float, total: float | None = None) -> None: ...

    def secret(self, name: str) -> str: ...
