import pytest

from executors.expressions.cel.language import NOT_INSTALLED
from studio import VirtualClock, Workspace
from studio.store.database import Database
from tests.support.needs import require_cel
from tests.support.postgres import emptied, postgres


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """A test that the studio refuses for lack of CEL is one that requires it."""
    try:
        return (yield)
    except Exception as error:
        if NOT_INSTALLED in str(error):
            require_cel()
        raise


@pytest.fixture(autouse=True, scope="session")
def private_home(tmp_path_factory):
    """No test sees or changes the secrets and trust of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STUDIO_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("STUDIO_TRUST_NODES", raising=False)
        patch.delenv("STUDIO_DATABASE_URL", raising=False)
        patch.delenv("PYTEST_ADDOPTS", raising=False)  # Some tests start a pytest of their own.
        yield


@pytest.fixture(scope="session")
def postgres_server():
    with postgres() as url:
        yield url


@pytest.fixture
def postgres_url(postgres_server):
    return emptied(postgres_server)


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    """A test that takes this runs on both databases. None stands for the workspace's own SQLite."""
    return request.getfixturevalue("postgres_url") if request.param == "postgres" else None


@pytest.fixture
async def database(tmp_path, database_url):
    opened = await Database.open(database_url or tmp_path)
    yield opened
    await opened.close()


@pytest.fixture
async def workspace(tmp_path):
    """On a clock that moves only when the test moves it."""
    async with Workspace(tmp_path, clock=VirtualClock()) as opened:
        yield opened
