import pytest

from tests.executors.nodes.single import Single


@pytest.fixture
def one(tmp_path):
    """Runs one node in a workspace of its own."""
    return Single(tmp_path)
