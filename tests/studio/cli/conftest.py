import json
from typing import NamedTuple

import pytest

from executors.graph.flow_file import dump_flow
from studio.cli.main import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def studio(tmp_path, monkeypatch, capsys):
    """Calls the command in an empty workspace. A `Flow` among the words is saved and named."""
    monkeypatch.chdir(tmp_path)

    def word(given):
        if isinstance(given, str):
            return given
        (tmp_path / f"{given.id}.flow.json").write_bytes(dump_flow(given))
        return f"{given.id}.flow.json"

    def call(*words):
        try:
            code = main([word(each) for each in words])
        except SystemExit as exit:
            code = exit.code
        return Outcome(code, *capsys.readouterr())

    return call
