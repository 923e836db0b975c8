"""All of the service that one tenant can reach."""

from __future__ import annotations

from studio.runtime.service.definitions import Definitions
from studio.runtime.service.keeper import Keeper
from studio.runtime.service.post import Post
from studio.runtime.service.runs import Runs


class Tenant:
    def __init__(self, keeper: Keeper, tenant_id: str) -> None:
        self.id = tenant_id
        self.definitions = Definitions(keeper, tenant_id)
        self.runs = Runs(keeper, self.definitions, tenant_id)
        self.post = Post(keeper, self.definitions, tenant_id)
