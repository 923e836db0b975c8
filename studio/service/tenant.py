"""All of the service that one tenant can reach."""

from __future__ import annotations

from studio.service.definitions import Definitions
from studio.service.messages import Messages
from studio.service.run_manager import RunManager
from studio.service.runs import Runs


class Tenant:
    def __init__(self, manager: RunManager, tenant_id: str) -> None:
        self.id = tenant_id
        self.definitions = Definitions(manager, tenant_id)
        self.runs = Runs(manager, self.definitions, tenant_id)
        self.messages = Messages(manager, self.definitions, tenant_id)
