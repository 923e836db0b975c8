import pytest

from executors.graph.edits import Document, UpdateFlow
from studio.authoring.autosave import Autosave
from studio.runtime.workspace import Workspace


class Tab:
    def __init__(self, workspace, files, file):
        self.document = Document(file.flow, workspace.registry)
        self.autosave = Autosave(files, file, self.document, lambda: None)

    async def describe(self, text):
        self.document.apply(UpdateFlow(changes={"description": text}))
        await self.autosave.sync()

    @property
    def shows(self):
        return self.autosave.state, self.document.flow.description


@pytest.fixture
async def files(tmp_path):
    async with Workspace(tmp_path) as workspace:
        files = (await workspace.stores()).files
        file = await files.create("Plan")
        files.tabs = [Tab(workspace, files, file) for _ in range(2)]
        yield files


async def on_disk(files):
    return {file.name: file.flow.description for file in await files.entries()}


async def test_a_tab_with_nothing_unsaved_follows_the_file(files):
    first, second = files.tabs
    await first.describe("one")
    await second.autosave.sync()
    assert (second.shows, second.autosave.reloads) == (("saved", "one"), 1)


async def test_two_edits_at_once_overwrite_nothing_until_one_is_chosen(files):
    first, second = files.tabs
    await first.describe("one")
    await second.describe("two")
    await second.autosave.sync()
    assert (second.shows, await on_disk(files)) == (("conflict", "two"), {"plan.flow.json": "one"})
    await second.autosave.keep_mine()
    assert (second.shows, await on_disk(files)) == (("saved", "two"), {"plan.flow.json": "two"})
    kept = [await files.read_version(v.id) for v in await files.versions("plan.flow.json")]
    assert [file.flow.description for file in kept] == ["two", "one", None]


async def test_keeping_mine_does_not_overwrite_a_change_that_was_never_shown(files):
    first, second = files.tabs
    await first.describe("one")
    await second.describe("two")
    await first.describe("three")
    await second.autosave.keep_mine()
    assert (second.shows, await on_disk(files)) == (
        ("conflict", "two"),
        {"plan.flow.json": "three"},
    )


async def test_taking_theirs_ends_the_conflict(files):
    first, second = files.tabs
    await first.describe("one")
    await second.describe("two")
    await second.autosave.take_theirs()
    assert (second.shows, await on_disk(files)) == (("saved", "one"), {"plan.flow.json": "one"})


async def test_a_rename_elsewhere_is_followed_and_leaves_no_second_file(files):
    first, second = files.tabs
    await first.autosave.rename("Budget")
    await second.autosave.sync()
    await second.describe("two")
    assert (second.document.flow.name, await on_disk(files)) == (
        "Budget",
        {"budget.flow.json": "two"},
    )


async def test_a_deleted_file_comes_back_only_when_asked(files):
    first, _ = files.tabs
    await files.delete("plan.flow.json")
    await first.describe("one")
    assert (first.shows, await on_disk(files)) == (("conflict", "one"), {})
    await first.autosave.keep_mine()
    assert (first.shows, await on_disk(files)) == (("saved", "one"), {"plan.flow.json": "one"})


async def test_edits_that_a_closed_tab_could_not_save_are_among_the_versions(files):
    first, second = files.tabs
    await first.describe("one")
    await second.describe("two")
    await second.autosave.close()
    assert await on_disk(files) == {"plan.flow.json": "one"}
    newest, *_ = await files.versions("plan.flow.json")
    assert (newest.reason, (await files.restore(newest.id)).flow.description) == ("unsaved", "two")
