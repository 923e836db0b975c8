"""What waiting runs cost an idle server: `uv run python -m tests.benchmarks.waiting`.

Each run waits for a message, with a timer on its boundary. The server is measured empty, then with
the runs that it has just started, then after a restart. Linux only: it reads /proc.
"""

import argparse
import asyncio
import re
import tempfile
import time
from pathlib import Path

import aiohttp

from tests.benchmarks.api import cpu_seconds
from tests.studio.api.served import Served
from tests.support import processes as bpmn

ORDER = bpmn.process(
    "start>paid>end late>end",
    id="order",
    paid=bpmn.catch(bpmn.message("paid", "n")),
    late=bpmn.boundary("paid", bpmn.timer("P30D")),
)


async def start_runs(served, count):
    numbers = iter(range(count))

    async def keep_starting(session):
        for n in numbers:
            body = {"workflow": "order", "vars": {"n": n}}
            async with session.post("/api/runs", json=body, raise_for_status=True):
                pass

    async with aiohttp.ClientSession(served.address, headers=served.headers) as session:
        await asyncio.gather(*(keep_starting(session) for _ in range(20)))


def measure(served, label, seconds):
    time.sleep(2)
    pid, waiting = served.process.pid, served.api.get("/api/runs?status=waiting").json()["total"]
    before = cpu_seconds(pid)
    time.sleep(seconds)
    cpu = (cpu_seconds(pid) - before) / seconds
    memory = int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024
    print(f"{label:<18}{waiting:>8,} waiting{cpu:>8.2%} of a core{memory:>7.0f} MB", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--seconds", type=int, default=20, help="of each measurement")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        with Served(Path(folder)) as served:
            served.publish(ORDER)
            measure(served, "empty", options.seconds)
            asyncio.run(start_runs(served, options.runs))
            measure(served, "just started", options.seconds)
            served.studio("key", "revoke", "admin")
        with Served(Path(folder)) as served:
            measure(served, "after a restart", options.seconds)
            times = []
            for key in range(0, options.runs, max(1, options.runs // 21)):
                began = time.perf_counter()
                answer = served.api.post("/api/messages", json={"name": "paid", "key": key})
                times.append(time.perf_counter() - began)
                assert answer.json()["delivered"]
            print(f"a message finishes its run in {sorted(times)[len(times) // 2] * 1000:.0f} ms")
        size = (Path(folder) / ".studio" / "studio.db").stat().st_size
        print(f"the database has {size / options.runs / 1000:.1f} kB a run")


if __name__ == "__main__":
    main()
