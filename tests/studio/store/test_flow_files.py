import asyncio
import errno
import os

import pytest

from executors.graph.document import Flow, Node
from executors.graph.problems import FlowError
from memory.pins import Pin
from pinned_data.expiry import DAY, sweep
from pinned_data.outputs import PinnedOutputs
from studio.store import file_versions
from studio.store.flow_files import FlowFiles
from studio.store.folder import ConflictError, FileError, Folder, dump_file
from tests.support.clock import Clock

NAME = "totals.flow.json"


def flow(*nodes):
    return Flow(id="totals", nodes=[Node(id=node, type="script") for node in nodes])


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
async def files(tmp_path, database, clock):
    return await FlowFiles.open(tmp_path, database, clock=clock)


async def kept(files, name=NAME):
    return [(v.reason, (await files.read_version(v.id)).flow) for v in await files.versions(name)]


async def test_a_broken_file_is_listed_with_its_line_and_left_untouched(files, tmp_path):
    await files.add(flow("a"))
    (tmp_path / "cut.flow.json").write_bytes(b'{\n"id": "cut",\n"nodes": [')
    (tmp_path / "folder.flow.json").mkdir()
    (tmp_path / "notes.json").write_text("{}")

    listed = [(f.name, f.flow, [p.line for p in f.problems]) for f in await files.entries()]

    assert listed == [("cut.flow.json", None, [3]), (NAME, flow("a"), [])]
    with pytest.raises(FlowError, match=r"cut\.flow\.json: line 3"):
        await files.rename("cut.flow.json", "Other")
    assert (tmp_path / "cut.flow.json").read_bytes() == b'{\n"id": "cut",\n"nodes": ['


async def test_a_copied_file_is_flagged_and_its_id_is_not_guessed(files, tmp_path):
    original = await files.add(flow("a"))
    assert (await files.find("totals"), await files.find("other")) == (original, None)
    (tmp_path / "copy.flow.json").write_bytes(original.data)

    assert [f.problems[0].severity for f in await files.entries()] == ["warning", "warning"]
    with pytest.raises(FlowError, match="have the same id 'totals'"):
        await files.find("totals")


async def test_a_second_tab_gets_the_other_version_and_overwriting_keeps_it(files):
    opened = await files.add(flow())
    await files.save(NAME, flow("first"), opened.revision)

    with pytest.raises(ConflictError) as conflict:
        await files.save(NAME, flow("second"), opened.revision)
    assert conflict.value.theirs.flow == (await files.read(NAME)).flow == flow("first")

    await files.save(NAME, flow("second"), conflict.value.revision)
    assert await kept(files) == [
        ("saved", flow("second")),
        ("saved", flow("first")),
        ("created", flow()),
    ]


async def test_saving_does_not_bring_back_a_file_deleted_on_disk_unasked(files, tmp_path):
    opened = await files.add(flow())
    (tmp_path / NAME).unlink()

    with pytest.raises(ConflictError, match="deleted or renamed") as conflict:
        await files.save(NAME, flow("a"), opened.revision)
    assert await files.read_if_present(NAME) is None
    assert (await files.save(NAME, flow("a"), conflict.value.revision)).flow == flow("a")


async def test_an_edit_on_disk_is_noticed_even_with_the_same_size_and_time(files, tmp_path):
    opened = await files.add(flow("a"))
    before = (tmp_path / NAME).stat()
    (tmp_path / NAME).write_bytes(opened.data.replace(b'"a"', b'"b"'))
    os.utime(tmp_path / NAME, ns=(before.st_atime_ns, before.st_mtime_ns))

    seen = await files.read_if_present(NAME)
    await files.save(NAME, flow("c"), seen.revision)

    assert await kept(files) == [("saved", flow("c")), ("found", flow("b")), ("created", flow("a"))]


async def test_of_simultaneous_saves_exactly_one_wins(files, tmp_path):
    opened = await files.add(flow())
    saves = [
        asyncio.to_thread(Folder(tmp_path).replace, dump_file(NAME, flow(name)), opened.revision)
        for name in "abcdef"
    ]

    results = await asyncio.gather(*saves, return_exceptions=True)

    winners = [result[1].flow for result in results if not isinstance(result, ConflictError)]
    assert winners == [(await files.read(NAME)).flow]


async def test_a_full_disk_leaves_the_old_file_and_no_litter(files, tmp_path, monkeypatch):
    opened = await files.add(flow("a"))

    def full(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="cannot be written: the disk is full"):
        await files.save(NAME, flow("b"), opened.revision)

    assert await files.read(NAME) == opened
    assert sorted(path.name for path in tmp_path.iterdir()) == [".studio", NAME]


async def test_a_flow_that_could_not_be_opened_again_is_not_saved(files):
    opened = await files.add(flow("a"))
    deep = {}
    for _ in range(210):
        deep = {"in": deep}

    with pytest.raises(FlowError, match="levels deep"):
        await files.save(NAME, Flow(id="totals", source=deep), opened.revision)
    assert await files.read(NAME) == opened


async def test_saving_keeps_permissions_and_symbolic_links(files, tmp_path):
    target = tmp_path / "elsewhere.json"
    target.write_text('{"id": "totals"}')
    target.chmod(0o640)
    (tmp_path / NAME).symlink_to(target)

    saved = await files.save(NAME, flow("a"), (await files.read(NAME)).revision)

    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (saved.data, 0o640)


@pytest.mark.parametrize(
    ("title", "stem"),
    [
        ("Q3: Sales / EU", "q3-sales-eu"),
        ("../../up", "up"),
        ("CON", "con-workflow"),
        ("Größe 報告", "größe-報告"),
        ("???", "workflow"),
        ("x" * 500, "x" * 50),
    ],
)
async def test_any_title_gives_safe_and_distinct_names(files, title, stem):
    first, second = await files.create(title), await files.create(title)

    assert (first.name, second.name) == (f"{stem}.flow.json", f"{stem}-2.flow.json")
    assert (first.label, first.flow.id != second.flow.id) == (title, True)


@pytest.mark.parametrize("name", ["../a.flow.json", "/tmp/a.flow.json", "a.py", "a\0.flow.json"])
async def test_only_workflow_files_of_the_workspace_are_reached(files, name):
    with pytest.raises(FileError, match="not a workflow's file name"):
        await files.save(name, flow(), None)


async def test_a_duplicate_has_a_new_id_and_a_rename_keeps_id_and_history(files):
    await files.add(flow("a"))
    copy = await files.duplicate(NAME)
    renamed = await files.rename(NAME, "totals copy")

    assert (copy.flow.nodes, copy.flow.id != "totals") == (flow("a").nodes, True)
    assert (renamed.name, renamed.flow.id) == ("totals-copy-2.flow.json", "totals")
    assert await files.entries() == [renamed, copy]
    assert [v.reason for v in await files.versions(renamed.name)] == ["renamed", "created"]


async def test_a_deleted_workflow_comes_back_without_displacing_a_namesake(files):
    original = await files.add(flow("a"))
    version = await files.delete(NAME)
    namesake = await files.create("Totals")
    assert await files.deleted() == [version]

    restored = await files.restore(version.id)

    assert (restored.name, restored.data) == ("totals-2.flow.json", original.data)
    assert (await files.read(NAME), await files.deleted()) == (namesake, [])


async def test_a_file_broken_on_disk_can_be_restored_and_its_bytes_are_kept(files, tmp_path):
    await files.add(flow("a"))
    (tmp_path / NAME).write_bytes(b'{"id": "tot')

    restored = await files.restore((await files.versions(NAME))[0].id)

    assert (restored.name, restored.flow) == (NAME, flow("a"))
    assert (await files.read_version((await files.versions(NAME))[1].id)).data == b'{"id": "tot'


async def test_saves_in_quick_succession_are_one_version(files, clock):
    file = await files.add(flow())
    for node in "abcd":
        file = await files.save(NAME, flow(node), file.revision)
        clock.now += 50

    assert await kept(files) == [("saved", flow("d")), ("saved", flow("c")), ("created", flow())]


async def test_old_versions_thin_out_to_one_a_day(files, clock, monkeypatch):
    monkeypatch.setattr(file_versions, "KEEP_LATEST", 2)
    monkeypatch.setattr(file_versions, "KEEP_DAYS", 2)
    file = await files.add(flow())
    for day in range(4):
        for hour in range(3):
            clock.now = (100 + day) * DAY + hour * 3600
            file = await files.save(NAME, flow(f"{day}.{hour}"), file.revision)

    assert [old.nodes[0].id for _, old in await kept(files)] == ["3.2", "3.1", "3.0", "2.2"]


async def test_a_deleted_nodes_pins_go_after_30_days_unless_it_is_back(files, database, clock):
    file = await files.add(flow("undone", "gone"))
    pins = PinnedOutputs(database, "default", await database.process_id("default", "totals"))
    await pins.set("undone", Pin(1))
    await pins.set("gone", Pin(2))

    file = await files.save(NAME, flow(), file.revision)
    clock.now += 29 * DAY
    assert await sweep(database, clock) == 0
    await files.save(NAME, flow("undone"), file.revision)
    clock.now += DAY
    await sweep(database, clock)

    assert await pins.load() == {"undone": {"": Pin(1)}}


async def test_a_sweep_spares_the_pins_of_a_node_brought_back_on_disk(
    files, database, clock, tmp_path
):
    await files.add(flow("back", "gone"))
    pins = PinnedOutputs(database, "default", await database.process_id("default", "totals"))
    await pins.set("back", Pin(1))
    await pins.set("gone", Pin(2))
    await files.delete(NAME)
    (tmp_path / NAME).write_bytes(dump_file(NAME, flow("back")).data)
    clock.now += 30 * DAY

    sweeper = asyncio.create_task(files.sweep_periodically())
    while await pins.get("gone"):
        await asyncio.sleep(0.01)
    sweeper.cancel()
    await asyncio.wait([sweeper])

    assert await pins.load() == {"back": {"": Pin(1)}}
