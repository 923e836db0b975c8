"""API keys. Only a hash of each is kept, so a key is seen once, when it is made."""

from __future__ import annotations

import hashlib
import re
import secrets
import time
from dataclasses import dataclass, fields
from typing import Final, Literal, TypeAlias, get_args

from sqlalchemy import RowMapping, UniqueConstraint, delete, exc, insert, select
from sqlmodel import Field

from memory.errors import UserError
from pinned_data.storage import Row, Schema, Storage, table_of

Role: TypeAlias = Literal["view", "run", "manage"]
ROLES: Final[tuple[Role, ...]] = get_args(Role)
"""Each may do all that those before it may."""

_PREFIX: Final = "nsk_"
_TENANT: Final = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_MAX_LABEL: Final = 100


class KeyRow(Row, table=True):
    """A row for one API key."""

    __tablename__ = "api_keys"
    __table_args__ = (UniqueConstraint("tenant", "label"),)

    digest: str = Field(primary_key=True)
    tenant: str
    label: str
    role: str
    created_at: float


KEYS: Final = table_of(KeyRow)
SCHEMA: Final = Schema("keys", [KEYS])


@dataclass(frozen=True)
class Key:
    """An API key, without its secret."""

    label: str
    tenant: str
    role: Role
    created_at: float = 0.0

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def digest_of(secret: str) -> str:
    """A key is 256 random bits, so a slow or salted hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class KeyStore:
    """The API keys of all tenants."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage

    async def create(self, label: str, tenant: str, role: Role) -> str:
        """Gives the key itself."""
        if not (label.strip() and label.isprintable() and len(label) <= _MAX_LABEL):
            raise UserError(f"a label is one line of 1 to {_MAX_LABEL} characters")
        if not _TENANT.fullmatch(tenant):
            raise UserError("a tenant's name is up to 64 letters, digits, dots, dashes and _")
        secret = _PREFIX + secrets.token_urlsafe(32)
        row = {**vars(Key(label, tenant, role, time.time())), "digest": digest_of(secret)}
        try:
            async with self._storage.write() as connection:
                await connection.execute(insert(KEYS), row)
        except exc.IntegrityError:
            taken = f"the tenant {tenant!r} has a key {label!r}"
            raise UserError(f"{taken}; choose another label, or revoke that key") from None
        return secret

    async def find(self, digest: str) -> Key | None:
        async with self._storage.read() as connection:
            found = await connection.execute(select(KEYS).filter_by(digest=digest))
            row = found.mappings().first()
        return None if row is None else _key(row)

    async def list(self) -> list[Key]:
        async with self._storage.read() as connection:
            rows = await connection.execute(select(KEYS).order_by(KEYS.c.tenant, KEYS.c.label))
            return [_key(row) for row in rows.mappings()]

    async def revoke(self, label: str, tenant: str) -> bool:
        async with self._storage.write() as connection:
            gone = await connection.execute(delete(KEYS).filter_by(label=label, tenant=tenant))
        return bool(gone.rowcount)


def _key(row: RowMapping) -> Key:
    return Key(**{field.name: row[field.name] for field in fields(Key)})
