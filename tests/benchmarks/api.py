"""A ten-script BPMN process, started over HTTP on SQLite: `uv run python -m tests.benchmarks.api`.

Requests go out on a fixed schedule whatever the server does, and each is timed from when it was
due until the answer holds the finished run. Every result is checked. Linux only: it reads /proc.
"""

import argparse
import asyncio
import os
import tempfile
import time
from pathlib import Path

import aiohttp

from tests.studio.api.served import Served

SCRIPTS = 10
WARM_UP_SECONDS = 2


def process():
    names = ["start", *(f"s{n}" for n in range(SCRIPTS)), "end"]
    task = '<scriptTask id="{}" scriptFormat="python"><script>n = n + 1</script></scriptTask>'
    wire = '<sequenceFlow id="to-{1}" sourceRef="{0}" targetRef="{1}"/>'
    return (
        '<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">'
        '<process id="chain" isExecutable="true"><startEvent id="start"/><endEvent id="end"/>'
        + "".join([*map(task.format, names[1:-1]), *map(wire.format, names, names[1:])])
        + "</process></definitions>"
    )


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


async def load(served, rate, seconds):
    async def one(number, due):
        body = {"workflow": "chain", "vars": {"n": number}}
        async with session.post("/api/runs?wait=60", json=body) as response:
            run = (await response.json())["report"]
        assert (run["status"], run["vars"]) == ("completed", {"n": number + SCRIPTS})
        return time.monotonic() - due

    connector = aiohttp.TCPConnector(limit=500)
    async with aiohttp.ClientSession(
        served.address, headers=served.headers, connector=connector
    ) as session:
        began, requests = time.monotonic(), []
        for number in range(rate * seconds):
            due = began + number / rate
            await asyncio.sleep(max(0, due - time.monotonic()))
            requests.append(asyncio.create_task(one(number, due)))
        return sorted(await asyncio.gather(*requests)), time.monotonic() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=100, help="runs a second")
    parser.add_argument("--seconds", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder)) as served:
        served.publish(process())
        asyncio.run(load(served, 20, WARM_UP_SECONDS))
        before = cpu_seconds(served.process.pid)
        times, took = asyncio.run(load(served, options.rate, options.seconds))
        cpu = (cpu_seconds(served.process.pid) - before) / len(times)
    p50, p99 = (times[int(len(times) * share)] for share in (0.5, 0.99))
    print(f"{len(times):,} runs in {took:.1f} s: {len(times) / took:.1f} a second")
    print(f"p50 {p50 * 1000:,.0f} ms, p99 {p99 * 1000:,.0f} ms, slowest {times[-1] * 1000:,.0f} ms")
    print(f"server CPU {cpu * 1000:.2f} ms a run; load average {os.getloadavg()[0]:.1f}")
    print(f"{options.rate} a second with p99 under 1 s: {'met' if p99 < 1 else 'MISSED'}")


if __name__ == "__main__":
    main()
