"""Rows through read, filter, join, aggregate and write, as `studio run` does it with recording on.

Run `uv run python -m tests.benchmarks.tables`. The peer is the same work in a pandas script.
Each figure is a whole process, start-up included. It exits with 1 if a target is missed.
"""

import csv
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.flows import flow, node, script

ROWS = 100_000
CUSTOMERS = 5_000
MAX_SECONDS = 5
MAX_MB = 1_000
MAX_GROWTH = 13
MAX_STORAGE_GROWTH = 1.05
STUDIO = Path(sys.executable).with_name("studio")

PANDAS = """
import pandas as pd
orders, customers = (pd.read_csv(f"{n}.csv", dtype={"customer": str}) for n in ("orders", "customers"))
joined = orders[orders.status != "cancelled"].merge(customers, on="customer")
joined.groupby("region", sort=False).total.agg(["count", "sum"]).to_csv("peer.csv")
"""


def pipeline(**filtering):
    return flow(
        node("orders", "read_table", path="orders.csv"),
        node("customers", "read_table", path="customers.csv"),
        node("live", "filter", **filtering),
        node("join", "join", on="customer"),
        node("sums", "aggregate", group_by="region", aggregates=[{"function": "count"}, {"field": "total"}]),
        node("write", "write_table", path="report.csv"),
        wires="orders>live>join:left customers>join:right join>sums>write",
    )


def passing_on(times):
    passes = [script(f"pass{n}") for n in range(times)]
    return flow(node("read", "read_table", path="orders.csv"), *passes, node("end", "limit"))


def make_tables(folder, rows):
    chance = random.Random(rows)
    with (folder / "customers.csv").open("w") as file:
        file.write("customer,name,region\n")
        file.writelines(f"{n:06},Customer {n},Region {n % 40}\n" for n in range(CUSTOMERS))
    with (folder / "orders.csv").open("w") as file:
        file.write("id,day,customer,status,quantity,total,note\n")
        for n in range(rows):
            day = f"2025-{chance.randint(1, 12):02}-{chance.randint(1, 28):02}"
            status = chance.choice(["paid"] * 8 + ["open", "cancelled"])
            figures = f"{chance.randint(1, 9)},{chance.randint(100, 99_999) / 100}"
            file.write(f"{n},{day},{chance.randrange(CUSTOMERS):06},{status},{figures},Order {n}\n")


def measure(command, folder):
    """Seconds, and the peak of resident memory in MB."""
    began = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{command} failed"
    per_mb = 2**20 if sys.platform == "darwin" else 2**10
    return time.perf_counter() - began, usage.ru_maxrss / per_mb


def run(graph, rows, *, check=True):
    """Seconds, peak MB, stored MB, and the peer's seconds."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_tables(folder, rows)
        (folder / "f.flow.json").write_text(graph.model_dump_json())
        seconds, peak = measure([STUDIO, "run", "f.flow.json"], folder)
        stored = sum(file.stat().st_size for file in folder.glob(".studio/studio.db*")) / 2**20
        if not check:
            return seconds, peak, stored, None
        peer, _ = measure([sys.executable, "-c", PANDAS], folder)
        ours, theirs = (
            list(csv.reader((folder / file).read_text().splitlines()))[1:]
            for file in ("report.csv", "peer.csv")
        )
        for our, their in zip(ours, theirs, strict=True):
            assert our[:2] == their[:2] and math.isclose(float(our[2]), float(their[2]))
        return seconds, peak, stored, peer


def main():
    by_rule = pipeline(rules=[{"field": "status", "operator": "!=", "value": "cancelled"}])
    cases = {
        "a tenth of the rows": (by_rule, ROWS // 10),
        "filter by a rule": (by_rule, ROWS),
        "filter by an expression": (pipeline(condition="item.status != 'cancelled'"), ROWS),
        "ten times the rows": (by_rule, ROWS * 10),
    }
    results = {}
    print(f"{'':24}{'rows':>10}{'seconds':>9}{'peak MB':>9}{'stored MB':>11}{'/ pandas':>10}")
    for title, (graph, rows) in cases.items():
        seconds, peak, stored, peer = results[title] = run(graph, rows)
        print(f"{title:24}{rows:10,}{seconds:9.2f}{peak:9.0f}{stored:11.1f}{seconds / peer:10.1f}")
    growth = results["ten times the rows"][0] / results["filter by a rule"][0]
    once, often = (run(passing_on(times), ROWS, check=False)[2] for times in (0, 20))
    print(f"ten times the rows take {growth:.1f} times as long")
    print(f"the table is stored in {once:.1f} MB, and in {often:.1f} MB when passed on 20 times")
    full_size = [result for title, result in results.items() if cases[title][1] == ROWS]
    met = all(seconds < MAX_SECONDS and peak < MAX_MB for seconds, peak, *_ in full_size)
    return 0 if met and growth < MAX_GROWTH and often < once * MAX_STORAGE_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
