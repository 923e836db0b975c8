from functools import partial

import pytest

from studio import Workspace
from studio.api.app import create_app
from studio.runtime.clocks import Clock
from studio.service.core import Service
from tests.studio.api.world import Client


@pytest.fixture
async def service(tmp_path):
    workspace = Workspace(tmp_path, clock=Clock())
    async with workspace, await Service.open(workspace) as service:
        yield service


@pytest.fixture
def app(service):
    return create_app(service)


@pytest.fixture
def client_of(app, service):
    return partial(Client.of, app, service)


@pytest.fixture
async def api(client_of):
    return await client_of()
