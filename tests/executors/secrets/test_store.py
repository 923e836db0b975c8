import stat
import sys

import pytest

from executors.files.user_config import UserFile
from executors.secrets.store import SecretStore
from memory.errors import UserError
from memory.result import NodeError
from tests.support.flows import flow, node, run, script
from tests.support.needs import ROOT


def test_a_saved_secret_is_private_and_outside_the_workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("STUDIO_HOME", str(tmp_path / "home"))
    SecretStore(tmp_path / "space").save("KEY", "value-one\n")
    [file] = tmp_path.glob("home/secrets/*.json")
    assert sys.platform == "win32" or stat.S_IMODE(file.stat().st_mode) == 0o600
    assert SecretStore(tmp_path / "space").reveal("KEY") == "value-one"
    assert SecretStore(tmp_path / "other").names() == {}


def test_a_file_of_format_1_opens_and_a_newer_one_is_refused(tmp_path):
    stored = (ROOT / "tests/fixtures/secrets-1.json").read_text()
    SecretStore(tmp_path).save("KEY", "replaced")
    UserFile(tmp_path, "secrets").path.write_text(stored)
    assert SecretStore(tmp_path).reveal("KEY") == "not a secret"

    UserFile(tmp_path, "secrets").path.write_text(stored.replace('"format": 1', '"format": 2'))
    with pytest.raises(NodeError, match="newer release"):
        SecretStore(tmp_path).reveal("KEY")


def test_the_prefixed_variable_outranks_the_store_which_outranks_the_plain_one(
    tmp_path, monkeypatch
):
    store = SecretStore(tmp_path)
    monkeypatch.setenv("KEY", "plain")
    found = [store.reveal("KEY")]
    store.save("KEY", "saved")
    found.append(store.reveal("KEY"))
    monkeypatch.setenv("STUDIO_SECRET_KEY", "prefixed")
    assert [*found, store.reveal("KEY")] == ["plain", "saved", "prefixed"]


def test_a_value_given_as_the_name_is_not_repeated(tmp_path):
    with pytest.raises(NodeError, match="give its name") as caught:
        SecretStore(tmp_path).reveal("sk-live-123")
    assert "sk-live" not in str(caught.value)


def test_a_value_too_short_to_mask_is_refused(tmp_path):
    with pytest.raises(UserError, match="at least 4"):
        SecretStore(tmp_path).save("KEY", "abc")


def test_python_code_may_read_a_secret_and_a_script_may_not(tmp_path):
    SecretStore(tmp_path).save("KEY", "value-one")

    def result(made):
        return run(flow(made), folder=tmp_path).result

    assert result(node("p", "python", code="output = len(secret('KEY'))"))["value"] == 9
    assert result(node("p", "python", code="secret('NOPE')"))["code"] == "Secret.Missing"
    assert "{{ secrets.NAME }} by itself" in result(script("s", "output = secrets.KEY"))["message"]
