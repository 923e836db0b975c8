"""Times a large output in the node view: `uv run python -m tests.benchmarks.node_data [ROWS]`.

Each time runs in the browser, from the gesture to the frame that shows its result. Meanwhile the
page records its longest gap between frames, and the slowest answer to a request for a small file,
which the server's one event loop has to give.
"""

import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.browser.canvas_driver import cards, middle
from tests.browser.studio_driver import Studio

ROUNDS = 5
ROWS = """output = [
    {"id": n, "customer": f"Customer {n * 7919 %% 50_021}", "region": "NESW"[n %% 4],
     "total": n * 104_729 %% 99_991 / 100, "paid": n %% 3 > 0, "day": f"2030-01-{n %% 28 + 1:02}"}
    for n in range(%d)
]"""
WATCH = """([selector, wanted]) => {
  const found = (window.found = { frame: 0, answer: 0 });
  const shows = () => document.querySelector(selector)?.textContent.includes(wanted);
  if (shows()) throw new Error(`${wanted} is there before the gesture`);
  let began, last, shown;
  const ask = async () => {
    while (!found.took) {
      const asked = performance.now();
      await fetch("/favicon.ico", { cache: "no-store" });
      found.answer = Math.max(found.answer, performance.now() - asked);
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  };
  const tick = () => {
    const now = performance.now();
    [found.frame, last] = [Math.max(found.frame, now - last), now];
    // What is found in one frame has been painted by the start of the next.
    if (shown) return (found.took = now - began);
    shown = shows();
    requestAnimationFrame(tick);
  };
  const begin = () => began || ((began = last = performance.now()), ask(), tick());
  const first = { capture: true, once: true };
  for (const type of ["pointerdown", "input"]) addEventListener(type, begin, first);
}"""
OUTPUT = ".ns-node-view section[aria-label=Output]"


def one_round(editor, count):
    """Every round draws the viewer anew, so that nothing is left of an earlier sort or search."""
    page, pane = editor.page, editor.page.locator(OUTPUT)

    def timed(selector, wanted, act):
        page.evaluate(WATCH, [f"{OUTPUT} {selector}", wanted])
        act()
        page.wait_for_function("found.took", polling=100)
        return page.evaluate("found")

    def click(role, name):
        point = middle(pane.get_by_role(role, name=name, exact=True))
        return lambda: page.mouse.click(*point)

    node, pager = middle(editor.node("rows")), f"of {count:,}"
    yield "open", timed(".ns-pager", pager, lambda: page.mouse.dblclick(*node))
    by_name = sorted(range(count), key=lambda n: str(n * 7919 % 50_021))
    by_total = sorted(range(count), key=lambda n: n * 104_729 % 99_991)
    tenth = "tbody tr:nth-child(10) td"
    yield "sort by text", timed(tenth, str(by_name[9]), click("columnheader", "customer"))
    yield "sort by number", timed(tenth, str(by_total[9]), click("columnheader", "total"))
    search = pane.get_by_label("Search rows")
    yield "search", timed(".ns-pager", "No row", lambda: search.fill("no such words"))
    yield "search again", timed("tbody tr", "Customer 7919", lambda: search.fill("customer 7919"))
    yield "schema", timed(".ns-schema", "customer", click("button", "Schema"))
    yield "chart", timed(".ns-chart svg", "0", click("button", "Chart"))
    yield "tree", timed(".ns-tree", "Customer 0", click("button", "JSON"))
    click("button", "Table")()
    expect(pane.locator("tbody tr")).to_have_count(50)
    editor.press("Canvas")
    expect(pane).to_have_count(0)


def main(count=100_000):
    expect.set_options(timeout=60_000)
    flow = cards(rows=(0, 0, {"type": "python", "params": {"code": ROWS % count}}))
    times = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        Studio(Path(folder)) as studio,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        editor = studio.edit(page, studio.write(flow))
        editor.tab("Memory")  # The Result tab would show the rows first, and warm the way.
        editor.run()
        for _ in range(ROUNDS):
            for name, found in one_round(editor, count):
                times[name].append(found)
    print(
        f"{f'{count:,} rows, ms':<20}{'median':>8}{'worst':>8}{'frame gap':>11}{'server gap':>12}"
    )
    for name, rounds in times.items():
        took, frame, answer = (
            [each[key] for each in rounds] for key in ("took", "frame", "answer")
        )
        gaps = f"{statistics.median(frame):>11.0f}{statistics.median(answer):>12.0f}"
        print(f"{name:<20}{statistics.median(took):>8.0f}{max(took):>8.0f}{gaps}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
