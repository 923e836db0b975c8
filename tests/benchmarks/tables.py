"""Rows through read, filter, join, aggregate and write, as `studio run` does it with recording on.

Run `uv run python -m tests.benchmarks.tables`. The peer is the same work in a pandas script.
Each figure is a whole process, start-up included. It exits with 1 if a target is missed.
"""

import csv
import math
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from tests.support.command import COMMAND
from tests.support.flows import flow, node, script

ROWS = 100_000
CUSTOMERS = 5_000
MAX_SECONDS = 5
MAX_MB = 1_000
MAX_GROWTH = 13
MAX_STORAGE_GROWTH = 1.05

PANDAS = """
import pandas as pd
orders = pd.read_csv("orders.csv", dtype={"customer": str})
customers = pd.read_csv("customers.csv", dtype={"customer": str})
joined = orders[orders.status != "cancelled"].merge(customers, on="customer")
joined.groupby("region", sort=False).total.agg(["count", "sum"]).to_csv("peer.csv")
"""


def pipeline(**filtering):
    return flow(
        node("orders", "read_table", path="orders.csv"),
        node("customers", "read_table", path="customers.csv"),
        node("live", "filter", **filtering),
        node("join", "join", on="customer"),
        node(
            "sums",
            "aggregate",
            group_by="region",
            aggregates=[{"function": "count"}, {"field": "total"}],
        ),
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


@dataclass
class Cost:
    seconds: float
    cpu: float
    peak_mb: float
    stored_mb: float


def measure(command, folder):
    began = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{command} failed"
    return Cost(
        time.perf_counter() - began,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        sum(file.stat().st_size for file in folder.glob(".studio/studio.db*")) / 2**20,
    )


def run(graph, folder):
    shutil.rmtree(folder / ".studio", ignore_errors=True)
    (folder / "f.flow.json").write_text(graph.model_dump_json())
    return measure([COMMAND, "run", "f.flow.json"], folder)


def compare(title, graph, folder):
    ours, peer = run(graph, folder), measure([sys.executable, "-c", PANDAS], folder)
    reports = ((folder / name).read_text().splitlines()[1:] for name in ("report.csv", "peer.csv"))
    for our, their in zip(*map(csv.reader, reports), strict=True):
        assert our[:2] == their[:2] and math.isclose(float(our[2]), float(their[2]))
    figures = f"{ours.seconds:9.1f}{ours.cpu:7.1f}{ours.peak_mb:9.0f}{ours.stored_mb:11.1f}"
    print(f"{title:30}{figures}{ours.cpu / peer.cpu:14.1f}", flush=True)
    return ours


def main(folder):
    by_rule = pipeline(rules=[{"field": "status", "operator": "!=", "value": "cancelled"}])
    by_expression = pipeline(condition="item.status != 'cancelled'")
    print(f"{'':30}{'seconds':>9}{'CPU':>7}{'peak MB':>9}{'stored MB':>11}{'CPU / pandas':>14}")
    make_tables(folder, ROWS)
    usual = [
        compare(f"{ROWS:,} rows", by_rule, folder),
        compare("the same, by an expression", by_expression, folder),
    ]
    once, often = (run(passing_on(times), folder).stored_mb for times in (0, 20))
    make_tables(folder, ROWS * 10)
    growth = compare(f"{ROWS * 10:,} rows", by_rule, folder).cpu / usual[0].cpu
    print(f"ten times the rows take {growth:.1f} times the CPU")
    print(f"the table is stored in {once:.1f} MB, and in {often:.1f} MB when passed on 20 times")
    met = all(cost.seconds < MAX_SECONDS and cost.peak_mb < MAX_MB for cost in usual)
    return 0 if met and growth < MAX_GROWTH and often < once * MAX_STORAGE_GROWTH else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
