"""All of the service that one tenant can reach."""

from __future__ import annotations

from studio.runtime.messaging.router import MessageRouter
from studio.service.database_port import DatabasePort
from studio.service.definitions import Definitions
from studio.service.run_manager import RunManager
from studio.service.runs import Runs


class Tenant:
    """One tenant's published workflows, runs and message router."""

    def __init__(self, manager: RunManager, tenant_id: str) -> None:
        self.id = tenant_id
        self.definitions = Definitions(manager, tenant_id)
        self.runs = Runs(manager, self.definitions, tenant_id)
        port = DatabasePort(manager, self.definitions, tenant_id)
        self.messages = MessageRouter(port, manager.workspace.factory, manager.chains)
