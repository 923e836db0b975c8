"""Times the canvas in Chromium: `uv run python -m tests.benchmarks.canvas [NODES]`.

A frame counts only if it handled input, so idle frames cannot flatter the median. The display's
own rate of 16.7 ms is the least that any frame can show.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.browser.canvas_driver import Driver, cards, middle, serving
from tests.browser.studio_driver import Studio

ROW = 25
SCREEN = {"width": 1920, "height": 1080}
WATCH = """
window.frames_ = [];
let stirred = false, began = null;
for (const type of ["pointermove", "wheel"]) addEventListener(type, () => (stirred = true), true);
requestAnimationFrame(function tick() {
  const now = performance.now();
  if (began) frames_.push(now - began);
  [began, stirred] = [stirred && now, false];
  // Nodes found in one frame have been painted by the start of the next.
  if (window.drawn) window.painted ??= now;
  window.drawn ||= Boolean(document.querySelector(".nc-node"));
  requestAnimationFrame(tick);
});
"""


def grid(count, placed=True):
    def corner(i):
        return (i % ROW * 288, i // ROW * 128) if placed else (None, None)

    wires = " ".join(f"n{i - 1}>n{i}" for i in range(count) if i % ROW)
    return cards(wires, **{f"n{i}": corner(i) for i in range(count)})


def opened(browser, address, flow):
    """A canvas in a page with an empty cache, and the time from navigation to its first paint."""
    page = browser.new_page(viewport=SCREEN)
    page.add_init_script(WATCH)
    canvas = Driver(page, address, flow)
    page.goto(canvas.url)
    return canvas, page.wait_for_function("window.painted").json_value()


def frames(page, step):
    page.evaluate("frames_.length = 0")
    for i in range(1, 61):
        step(i)
    times = page.evaluate("frames_")
    slow = statistics.quantiles(times, n=20)[-1]
    return f"median {statistics.median(times):.1f} ms, 95th percentile {slow:.1f} ms"


def gestures(canvas, node, view):
    page, (x, y) = canvas.page, middle(canvas.node(node))
    page.mouse.move(x, y)
    page.mouse.down()
    print(f"drag frame, {view}:", frames(page, lambda i: page.mouse.move(x + 4 * i, y + 2 * i)))
    canvas.press("Escape")
    page.mouse.up()
    print(f"pan frame, {view}:", frames(page, lambda i: page.mouse.wheel(30 if i > 30 else -30, 0)))


def in_the_editor(browser, count):
    """Times to first paint with the whole page of the studio round the canvas."""
    with tempfile.TemporaryDirectory() as folder, Studio(Path(folder)) as studio:
        for _ in range(3):
            with browser.new_page(viewport=SCREEN) as page:
                page.add_init_script(WATCH)
                studio.visit(page, f"/flows/{studio.write(grid(count)).name}")
                yield page.wait_for_function("window.painted").json_value()


def main(count=1000):
    with serving() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        whole = statistics.median(in_the_editor(browser, count))
        print(f"first paint, in the editor: median {whole:.0f} ms")
        for placed, label in ((False, "first paint, laid out on opening"), (True, "first paint")):
            paints = []
            for _ in range(3):
                for context in browser.contexts:
                    context.close()
                canvas, painted = opened(browser, address, grid(count, placed))
                paints.append(painted)
            print(f"{label}: median {statistics.median(paints):.0f} ms")
        assert canvas.page.locator(".nc-node").count() == count
        central = f"n{count // ROW // 2 * ROW + ROW // 2}"
        gestures(canvas, central, "all in view")

        began = time.perf_counter()
        canvas.tell(statuses={f"n{i}": {"state": "done", "rows": i} for i in range(count)})
        canvas.page.wait_for_function(
            f"document.querySelectorAll('[data-state=done]').length === {count}"
        )
        print(f"a new status on every node: {(time.perf_counter() - began) * 1000:.0f} ms")

        canvas.press("0")
        gestures(canvas, central, "at 100%")
        for percent in (80, 64, 51, 41, 33):
            canvas.press("-")
            gestures(canvas, central, f"at {percent}%")
        assert canvas.errors == []


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
