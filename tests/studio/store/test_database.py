import asyncio
import subprocess
import sys
from contextlib import asynccontextmanager

import pytest
from sqlalchemy import Column, Integer, MetaData, Table, exc, insert, select

from executors.graph.document import Flow
from memory.pins import Pin
from pinned_data.outputs import Fingerprint, PinnedOutputs
from pinned_data.state import PinnedState
from pinned_data.storage import Schema, StorageError
from studio.store.database import IN_MEMORY, Database
from studio.store.flow_files import FlowFiles
from tests.studio.store.stored import sqlite, store_version_1


def notes(*columns):
    key = Column("id", Integer, primary_key=True)
    return Table("notes", MetaData(), key, *(Column(name, Integer) for name in columns))


def adding(column):
    return lambda connection: connection.exec_driver_sql(f"ALTER TABLE notes ADD {column} INTEGER")


FIRST = Schema("notes", [notes()])
SECOND = Schema("notes", [notes("a")], [adding("a")])
THIRD = Schema("notes", [notes("a", "b")], [adding("a"), adding("b")])


@pytest.fixture
def place(tmp_path, database_url):
    return database_url or tmp_path


@asynccontextmanager
async def opened(location, *schemas):
    database = await Database.open(location, schemas)
    try:
        yield database
    finally:
        await database.close()


async def add(database, schema, **row):
    async with database.write() as connection:
        await connection.execute(insert(schema.tables[0]), row)


async def rows(database, schema):
    async with database.read() as connection:
        return list(await connection.execute(select(schema.tables[0])))


async def test_a_workspace_gets_a_wal_database_that_git_ignores(tmp_path):
    workspace = tmp_path / "what? 100% #1"
    workspace.mkdir()
    async with opened(workspace):
        with sqlite(workspace) as connection:
            assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)

    assert (workspace / ".studio" / ".gitignore").read_text() == "*\n"


async def test_a_stored_database_of_version_1_opens_with_all_that_it_held(tmp_path):
    store_version_1(tmp_path)

    async with opened(tmp_path) as database:
        process = await database.process_id("default", "totals")
        outputs = PinnedOutputs(database, "default", process)
        files = await FlowFiles.open(tmp_path, database)

        assert await PinnedState(database, "default", process).get("cursor") == {"last": 41}
        assert await outputs.load() == {"load": {"": Pin([2, 4], writes={"count": 2})}}
        assert (await outputs.entries())[0].fingerprint == Fingerprint.of({"code": "1"})
        assert (await files.restore((await files.deleted())[0].id)).flow == Flow(id="totals")


@pytest.mark.parametrize("stored", [FIRST, SECOND, THIRD], ids=["1", "2", "3"])
async def test_only_the_missing_migrations_run_and_rows_survive(place, stored):
    async with opened(place, stored) as database:
        await add(database, stored, id=7)

    async with opened(place, THIRD) as database:
        assert await rows(database, THIRD) == [(7, None, None)]


async def test_a_migration_that_fails_leaves_the_old_version_whole(place):
    faulty = Schema("notes", THIRD.tables, [adding("a"), adding("a")])
    async with opened(place, FIRST) as database:
        with pytest.raises(exc.DBAPIError):
            await database.require(faulty)

        await database.require(THIRD)
        assert await rows(database, THIRD) == []


async def test_a_database_from_a_newer_release_is_refused(place):
    async with opened(place, THIRD):
        with pytest.raises(StorageError, match=r"newer release \(notes version 3.*upgrade"):
            await Database.open(place, [SECOND])


async def test_a_current_database_opens_while_someone_else_is_writing(place):
    async with opened(place, FIRST) as writer, writer.write() as connection:
        await connection.execute(insert(FIRST.tables[0]), {"id": 1})
        async with opened(place, FIRST) as reader:
            assert await rows(reader, FIRST) == []


def test_processes_that_open_a_new_database_at_once_agree(tmp_path):
    program = """
import asyncio, pathlib, sys
from studio.store.database import Database
async def main():
    print(flush=True)
    for line in sys.stdin:
        database = await Database.open(pathlib.Path(line.strip()))
        print([await database.process_id("default", flow) for flow in "abc"], flush=True)
        await database.close()
asyncio.run(main())
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        assert (one.stdout.readline(), other.stdout.readline()) == ("\n", "\n")
        for attempt in range(10):
            (tmp_path / str(attempt)).mkdir()
            for process in (one, other):
                print(tmp_path / str(attempt), file=process.stdin)
            assert one.stdout.readline() == other.stdout.readline() == "[1, 2, 3]\n"


async def test_a_process_id_belongs_to_one_flow_of_one_tenant():
    keys = [("a", "x"), ("a", "y"), ("b", "x")]
    async with opened(IN_MEMORY) as database:
        assert await database.find_process("a", "x") is None
        ids = await asyncio.gather(*(database.process_id(*key) for key in keys * 2))

    assert (ids[:3], len(set(ids))) == (ids[3:], 3)


async def test_a_cancelled_write_is_rolled_back_and_frees_the_database(place):
    written = asyncio.Event()
    async with opened(place, FIRST) as database:

        async def write_and_wait():
            async with database.write() as connection:
                await connection.execute(insert(FIRST.tables[0]), {"id": 1})
                written.set()
                await asyncio.Future()

        task = asyncio.create_task(write_and_wait())
        await written.wait()
        task.cancel()
        await add(database, FIRST, id=2)

        assert await rows(database, FIRST) == [(2,)]


async def test_a_damaged_database_is_explained_and_left_alone(tmp_path):
    path = tmp_path / ".studio" / "studio.db"
    path.parent.mkdir()
    path.write_bytes(b"not a database " * 100)

    with pytest.raises(StorageError, match=r"studio\.db is damaged.*move it aside"):
        await Database.open(tmp_path)
    assert path.read_bytes() == b"not a database " * 100


async def test_a_full_disk_is_explained_and_keeps_what_was_stored(tmp_path):
    async with opened(tmp_path) as database:
        state = PinnedState(database, "default", 1)
        await state.put("n", "small")
        async with database.read() as connection:
            await connection.exec_driver_sql("PRAGMA max_page_count = 1")

        with pytest.raises(StorageError, match="disk is full"):
            await state.put("n", "x" * 100_000)
        assert await state.get("n") == "small"


async def test_a_read_only_database_can_be_read_and_explains_a_write(tmp_path):
    async with opened(tmp_path) as database:
        await PinnedState(database, "default", 1).put("n", 1)

    async with opened(f"sqlite:///file:{tmp_path}/.studio/studio.db?mode=ro&uri=true") as database:
        state = PinnedState(database, "default", 1)
        assert await state.get("n") == 1
        with pytest.raises(StorageError, match="cannot be written"):
            await state.put("n", 2)


async def test_a_missing_folder_or_bad_url_is_explained_without_its_password(tmp_path):
    with pytest.raises(StorageError, match="folder does not exist"):
        await Database.open(tmp_path / "absent")
    for url in ("me:hunter2@host", "nosuch://me:hunter2@host/db"):
        with pytest.raises(StorageError) as raised:
            await Database.open(url)
        assert "hunter2" not in str(raised.value)
