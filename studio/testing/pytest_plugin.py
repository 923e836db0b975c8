"""Lets pytest collect `*.test.json` files. It is active wherever the package is installed."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from pathlib import Path

import pytest

from studio.testing.case import SUFFIX, is_case
from studio.testing.runner import run_file


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    return CaseFile.from_parent(parent, path=file_path) if is_case(file_path) else None


class CaseFile(pytest.File):
    """The pytest collector of one `*.test.json` file."""

    def collect(self) -> Iterator[pytest.Item]:
        yield CaseItem.from_parent(self, name=self.path.name[: -len(SUFFIX)])


class CaseItem(pytest.Item):
    """The pytest item that runs one saved test."""

    def runtest(self) -> None:
        verdict = asyncio.run(run_file(self.path))
        if not verdict.passed:
            pytest.fail("\n".join(verdict.lines()), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
