"""All of the service that one tenant can reach."""

from __future__ import annotations

from studio.service.definitions import Definitions
from studio.service.messages import Post
from studio.service.run_manager import Keeper
from studio.service.runs import Runs


class Tenant:
    def __init__(self, keeper: Keeper, tenant_id: str) -> None:
        self.id = tenant_id
        self.definitions = Definitions(keeper, tenant_id)
        self.runs = Runs(keeper, self.definitions, tenant_id)
        self.post = Post(keeper, self.definitions, tenant_id)
