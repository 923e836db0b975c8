"""The store of a workspace's secrets."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Final, Literal

from executors.files.user_config import UserFile, UserFileError
from executors.secrets.masking import Mask
from memory.errors import UserError
from memory.result import NodeError

PREFIX: Final = "STUDIO_SECRET_"
NAME: Final = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
MIN_LENGTH: Final = 4
"""Masking anything shorter would damage ordinary data."""


class SecretStore:
    """The secrets of one workspace, from the environment and from the user's own file.

    `STUDIO_SECRET_NAME` comes first, then the saved secrets, then the variable `NAME`.
    """

    def __init__(self, workspace: Path) -> None:
        self._file = UserFile(workspace, "secrets")
        self._known: dict[str, str] = {}
        """Names by value. A value stays masked after it is changed or deleted."""
        self._mask = Mask({})

    async def close(self) -> None:
        self._known.clear()

    def names(self) -> dict[str, Literal["environment", "saved"]]:
        """Where each secret comes from. Plain environment variables are not listed."""
        given = _from_environment()
        listed = sorted({*self._file.read(), *given})
        return {name: "environment" if name in given else "saved" for name in listed}

    def has(self, name: str) -> bool:
        try:
            return bool(self.reveal(name))
        except NodeError:
            return False

    def save(self, name: str, value: str) -> None:
        if not NAME.fullmatch(name):
            raise UserError("a secret's name is letters, digits and _, such as API_TOKEN")
        if len(value.strip()) < MIN_LENGTH:
            raise UserError(f"a secret needs at least {MIN_LENGTH} characters")
        with self._file.editing() as saved:
            saved[name] = value.strip()

    def delete(self, name: str) -> bool:
        with self._file.editing() as saved:
            return saved.pop(name, None) is not None

    def reveal(self, name: str) -> str:
        if not NAME.fullmatch(str(name)):
            # What stands here may be the value itself, so the message leaves it out.
            message = "a secret's name is letters, digits and _; give its name, not its value"
            raise NodeError("Secret.Missing", message, retryable=False)
        try:
            value = os.environ.get(PREFIX + name) or self._file.read().get(name)
        except UserFileError as error:
            raise NodeError("Secret.Unreadable", str(error), retryable=False) from None
        value = str(value or os.environ.get(name, "")).strip()
        if not value:
            remedy = f"add it under Secrets, run `studio secret set {name}`, or set {PREFIX}{name}"
            raise NodeError(
                "Secret.Missing", f"there is no secret {name}; {remedy}", retryable=False
            )
        if len(value) < MIN_LENGTH:
            message = f"the secret {name} is too short to mask; use {MIN_LENGTH} characters or more"
            raise NodeError("Secret.TooShort", message, retryable=False)
        self._known[value] = name
        return value

    def mask(self, *, refresh: bool = False) -> Mask:
        """A mask of every revealed secret and, as of the last `refresh`, every listed one."""
        if refresh:
            try:
                saved = self._file.read()
            except UserFileError:
                saved = {}  # Nodes that use no secret still run; `reveal` reports the fault.
            for name, value in [*saved.items(), *_from_environment().items()]:
                if len(value := str(value).strip()) >= MIN_LENGTH:
                    self._known.setdefault(value, name)
        if self._mask.names != self._known:
            self._mask = Mask(dict(self._known))
        return self._mask


def _from_environment() -> dict[str, str]:
    return {n.removeprefix(PREFIX): os.environ[n] for n in os.environ if n.startswith(PREFIX)}
