import pytest

from studio.store.database import Database
from tests.clock import Clock


@pytest.fixture
def clock():
    return Clock(1000.0)


@pytest.fixture
async def database(tmp_path, database_url):
    database = await Database.open(database_url or tmp_path)
    yield database
    await database.close()
