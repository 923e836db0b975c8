import math

import pytest
from hypothesis import HealthCheck, settings

from executors.expressions import limits
from executors.expressions.cel.language import why_unavailable
from studio import VirtualClock, Workspace
from studio.store.database import Database
from tests.support.needs import IN_CI, NO_CEL
from tests.support.postgres import emptied, postgres

# Hypothesis otherwise fails a test whose examples a busy machine makes slowly.
settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A test that the studio refuses for lack of CEL is skipped, as by `require_cel`."""
    report = yield
    if report.failed and not IN_CI and why_unavailable():
        said = report.longreprtext + report.capstderr
        if "MWL needs the package cel-expr-python" in said:
            report.outcome, report.longrepr = "skipped", (str(item.path), 1, NO_CEL)
    return report


@pytest.fixture(autouse=True, scope="session")
def private_home(tmp_path_factory):
    """No test sees or changes the secrets and trust of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STUDIO_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("STUDIO_TRUST_NODES", raising=False)
        patch.delenv("STUDIO_DATABASE_URL", raising=False)
        patch.delenv("PYTEST_ADDOPTS", raising=False)  # Some tests start a pytest of their own.
        # The tests start the studio many times, and without bytecode each start compiles it all.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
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


@pytest.fixture
def endless_scripts(monkeypatch):
    """Lifts the budgets, so that `while True` still runs however late the test stops it."""
    monkeypatch.setattr(limits, "MAX_STEPS", math.inf)
    monkeypatch.setattr(limits, "MAX_SECONDS", math.inf)
