"""Times the debugger on long runs: `uv run python -m tests.benchmarks.debugger [STEPS]`.

Times in the browser run from the key or click to the frame that shows its result. The chain is
timed through the library alone, since no canvas is meant to hold a node for each of its steps.
"""

import gc
import json
import random
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

import studio
from executors.graph.flow_file import dump_flow
from tests.benchmarks.workloads import Workload
from tests.browser.debugger_driver import Debugger
from tests.browser.studio_driver import Studio
from tests.support.bpmn_files import read
from tests.support.flows import flow, node, script

JUMPS = 30
STOPS = 5
SCREEN = {"width": 1440, "height": 860}
WATCH = """
window.longest = 0;
let last = null;
for (const type of ["keydown", "pointerup"])
  addEventListener(type, () => (window.acted = performance.now()), true);
requestAnimationFrame(function tick() {
  const now = performance.now();
  [longest, last] = [Math.max(longest, now - (last ?? now)), now];
  if (window.awaited?.()) [window.took, window.awaited] = [now - acted, null];
  requestAnimationFrame(tick);
});
"""


def spread(milliseconds):
    return f"median {statistics.median(milliseconds):.0f} ms, worst {max(milliseconds):.0f} ms"


def moments(total):
    return random.Random(1).sample(range(1, total), JUMPS)


def timed(page, act, selector, text=""):
    """From the last key or click of `act` until an element with this text is there."""
    page.evaluate(
        """([selector, text]) => {
          window.took = null;
          window.awaited = () => document.querySelector(selector)?.textContent.includes(text);
        }""",
        [selector, text],
    )
    act()
    return page.wait_for_function("window.took", timeout=120_000).json_value()


def switch_tab(debugger, turn):
    """A round trip to the server, which shows how long it keeps the page waiting."""
    title = ("Run input", "Memory", "Debug")[turn % 3]
    tab = debugger.page.get_by_role("tab", name=title)
    return timed(debugger.page, tab.click, ".ns-dock [aria-selected=true]", title)


def in_the_editor(browser, server, name, graph, variables):
    path = server.write(json.loads(dump_flow(graph)))
    run_id = studio.run(path, vars=variables, workspace=server.folder, record=True).run_id
    with browser.new_page(viewport=SCREEN) as page:
        page.add_init_script(WATCH)
        server.visit(page)
        began = time.perf_counter()
        page.goto(f"{server.address}/flows/{path.name}?run={run_id}")
        debugger, waits = Debugger(page), []
        while not debugger.status.count():
            waits.append(switch_tab(debugger, len(waits)))
        expect(debugger.status).to_contain_text("Completed")
        total = int(page.get_by_label("Timeline").get_attribute("max"))
        print(f"{name}, {total:,} steps: opened in {time.perf_counter() - began:.1f} s")
        if waits:
            print("  a click meanwhile:", spread(waits))
        debugger.select("work", "Input")
        debugger.tab("Debug")
        page.evaluate("longest = 0")
        jumps = []
        for moment in moments(total):
            page.get_by_label("Step number").fill(str(moment))
            shown = f'.ns-scrubber[data-shown="{moment}"]'
            jumps.append(timed(page, lambda: debugger.key("Enter"), shown))
            expect(debugger.status).to_contain_text("In the past")
        print(f"  a jump: {spread(jumps)}; longest frame {page.evaluate('longest'):.0f} ms")


def watched(browser, server):
    endless = read(Workload("loop", 10**9).bpmn.replace("x = x + 1", "x = (x or 0) + 1"))
    with browser.new_page(viewport=SCREEN) as page:
        page.add_init_script(WATCH)
        debugger, waits, stops, rates = Debugger.on(server, page, endless), [], [], []
        page.evaluate("longest = 0")
        for _ in range(STOPS):
            debugger.run("Running")
            began = time.perf_counter()
            while time.perf_counter() - began < 3 or len(waits) % 3:
                waits.append(switch_tab(debugger, len(waits)))
            stops.append(timed(page, lambda: debugger.press("Stop"), ".ns-run-status", "Stopped"))
            steps = int(page.get_by_label("Timeline").get_attribute("max"))
            rates.append(steps / (time.perf_counter() - began))
        print(f"an endless loop on the canvas, {statistics.median(rates):,.0f} steps a second")
        print(f"  a click: {spread(waits)}; longest frame {page.evaluate('longest'):.0f} ms")
        print("  Stop:", spread(stops))


def in_the_library(folder, steps):
    chain = flow(*(script(f"n{n}", "vars.x = vars.x + 1") for n in range(steps)))
    run_id = studio.run(chain, vars={"x": 0}, workspace=folder, record=True).run_id
    del chain
    began = time.perf_counter()
    with studio.open_run(run_id, workspace=folder) as session:
        total, jumps = session.moment, []
        print(f"chain, {total:,} steps: opened in {time.perf_counter() - began:.1f} s")
        for moment in moments(total):
            began = time.perf_counter()
            report = session.go_to(moment)
            jumps.append((time.perf_counter() - began) * 1000)
            assert report.vars == {"x": moment}
        print("  a jump:", spread(jumps))


def main(steps=100_000):
    gc.set_threshold(50_000, 20, 20)  # As the `studio` command does.
    loop, fan_out = Workload("loop", steps // 2), Workload("fan-out", steps)
    each = flow(
        script("rows", f"output = list(range({steps}))"),
        node("each", "for_each"),
        script("work", "output = item * 2", "each"),
    )
    with tempfile.TemporaryDirectory() as folder:
        with Studio(Path(folder)) as server, sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            watched(browser, server)
            in_the_editor(browser, server, "For each", each, {})
            for work in (loop, fan_out):
                in_the_editor(browser, server, f"BPMN {work.kind}", read(work.bpmn), work.variables)
        in_the_library(folder, steps)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
