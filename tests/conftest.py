import pytest


@pytest.fixture(autouse=True, scope="session")
def private_home(tmp_path_factory):
    """No test sees or changes the secrets and trust of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STUDIO_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("STUDIO_TRUST_NODES", raising=False)
        patch.delenv("STUDIO_DATABASE_URL", raising=False)
        yield
