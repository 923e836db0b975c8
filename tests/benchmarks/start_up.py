"""How soon the studio is of use: `uv run python -m tests.benchmarks.start_up`.

Each figure is the median of whole processes, by the wall clock. The peers are processes that only
import what the studio stands on, so a ratio tells what the studio adds.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from executors.graph.flow_file import dump_flow
from tests.browser.studio_driver import Studio
from tests.support.command import COMMAND
from tests.support.flows import flow, script

ROUNDS = 7
SMALL = flow(
    script("load", "output = [n * 2 for n in input]"), script("sum", "output = sum(input)")
)


def whole_process(*command):
    def once():
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - began

    once()
    return statistics.median(once() for _ in range(ROUNDS))


def to_a_page(browser, folder):
    """Seconds until the home page answers a click, and the server's resident megabytes then."""
    with browser.new_context() as context:
        page = context.new_page()
        began = time.perf_counter()
        with Studio(folder) as studio:
            studio.visit(page)
            page.get_by_role("button", name="New workflow").wait_for()
            taken = time.perf_counter() - began
            status = Path(f"/proc/{studio.process.pid}/status").read_text()
    return taken, int(re.search(r"VmRSS:\s*(\d+)", status)[1]) * 1024 / 1e6


def line(what, seconds, peer, target):
    floor = whole_process(sys.executable, "-c", f"import {peer}")
    verdict = "met" if seconds < target else "MISSED"
    print(
        f"{what:<24}{seconds:5.2f} s  < {target} {verdict:<7}{seconds / floor:4.1f}x import {peer}"
    )


def main():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        file = folder / "small.flow.json"
        file.write_bytes(dump_flow(SMALL))
        run = [COMMAND, "run", file, "--workspace", folder, "--input", "[1, 2, 3]"]
        line("studio run", whole_process(*run), "sqlmodel, sqlalchemy.ext.asyncio", 0.7)
        line("studio run --no-record", whole_process(*run, "--no-record"), "pydantic.main", 0.7)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        times, sizes = zip(*(to_a_page(browser, folder) for _ in range(ROUNDS)), strict=True)
        line("studio to a usable page", statistics.median(times), "nicegui.ui", 2.5)
        size = statistics.median(sizes)
        print(f"{'its memory':<24}{size:5.0f} MB < 150 {'met' if size < 150 else 'MISSED'}")


if __name__ == "__main__":
    main()
