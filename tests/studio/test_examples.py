import shutil
from pathlib import Path

import pytest

from executors.graph.validation import check
from studio.examples import Example, examples
from studio.runtime.workspace import Workspace
from studio.testing.case import find_cases
from studio.testing.runner import run_file

BY_STEM = {example.path.name.partition(".")[0]: example for example in examples()}


async def values(folder, stem, runs=1):
    async with Workspace(folder) as workspace:
        flow = BY_STEM[stem].flow
        return [(await (await workspace.start(flow)).wait()).value for _ in range(runs)]


@pytest.mark.parametrize("stem", BY_STEM)
def test_an_example_says_what_it_is_and_has_no_problems(tmp_path, stem):
    example = BY_STEM[stem]
    example.copy_companions(tmp_path)
    assert example.flow.description
    assert check(example.flow, Workspace(tmp_path).registry) == []


def test_companions_never_replace_a_file_of_the_workspace(tmp_path):
    for path in ("bundled/demo/data/a.csv", "bundled/demo/data/b.csv", "workspace/data/a.csv"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(path.partition("/")[0])
    Example(tmp_path / "bundled/demo.flow.json", None).copy_companions(tmp_path / "workspace")
    copied = {path.name: path.read_text() for path in (tmp_path / "workspace/data").iterdir()}
    assert copied == {"a.csv": "workspace", "b.csv": "bundled"}


async def test_the_sales_report_meets_its_target(tmp_path):
    assert await values(tmp_path, "sales-report") == [
        {"headline": "Revenue is 21460, on target", "best": "North"}
    ]


async def test_bad_sign_ups_are_rejected_and_the_rest_are_kept(tmp_path):
    [rows] = await values(tmp_path, "clean-sign-ups")
    assert [(row["name"], row["accepted"]) for row in rows] == [
        ("Ada Lovelace", True),
        ("Grace Hopper", True),
        ("alan turing", False),
        ("edsger dijkstra", False),
    ]


async def test_each_run_takes_only_the_tickets_that_are_new(tmp_path):
    *batches, last = await values(tmp_path, "only-what-is-new", runs=4)
    assert [[ticket["id"] for ticket in batch] for batch in batches] == [[1, 2, 3], [4, 5, 6], [7]]
    assert last == "Nothing is new"


async def test_the_tests_that_come_with_an_example_pass(tmp_path):
    example = BY_STEM["purchase-approval"]
    example.copy_companions(tmp_path)
    workflow = Path(shutil.copy(example.path, tmp_path))
    assert [(await run_file(path)).lines() for path in find_cases([workflow])] == [[], []]
