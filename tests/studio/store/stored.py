"""A workspace's SQLite file, reached without the studio."""

import sqlite3
from contextlib import closing

from tests.support.needs import ROOT


def sqlite(workspace):
    (workspace / ".studio").mkdir(exist_ok=True, parents=True)
    return closing(sqlite3.connect(workspace / ".studio" / "studio.db"))


def store_version_1(workspace):
    with sqlite(workspace) as connection:
        connection.executescript((ROOT / "tests/fixtures/database-1.sql").read_text("utf-8"))
