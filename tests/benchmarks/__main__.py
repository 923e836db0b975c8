"""The studio beside its peers: `uv run --group peers python -m tests.benchmarks`.

Each cell is a process of its own. Parsing and compiling are left out for all, and every result is
checked. The studio and SpiffWorkflow get the same BPMN file; LangGraph gets plain functions.
"""

import json
import os
import subprocess
import sys

from tests.benchmarks.engines import ENGINES
from tests.benchmarks.workloads import Workload

PATIENCE = 60
ROUNDS = 4
SHARED = [
    *(Workload("chain", n) for n in (100, 1000)),
    *(Workload("fan-out", n) for n in (100, 1000, 10_000)),
    Workload("loop", 100),
    Workload("carry", 100),
    Workload("read", 100),
    Workload("read-tiny", 100),
]
OURS = [Workload(kind, 100_000) for kind in ("chain", "fan-out", "loop")]


def cell(engine, workload):
    command = [sys.executable, "-m", "tests.benchmarks.engines", engine, workload.kind]
    try:
        done = subprocess.run(
            [*command, str(workload.steps)],
            capture_output=True,
            timeout=PATIENCE * (1 if workload in SHARED else 5),
            env={**os.environ, "LANGSMITH_TRACING": "false"},
        )
    except subprocess.TimeoutExpired:
        return f">{PATIENCE} s"
    return json.loads(done.stdout) if done.returncode == 0 else "crashed"


def measure():
    """A shared machine's speed drifts, so the short cells take turns and keep their best round."""
    found = {}
    short = [workload for workload in SHARED if workload.steps == 100]
    cells = [(engine, workload) for engine in ENGINES for workload in short] * ROUNDS
    cells += [(engine, each) for each in SHARED if each not in short for engine in ENGINES]
    cells += [(engine, each) for each in OURS for engine in ("studio", "studio+db")]
    for number, (engine, workload) in enumerate(cells, 1):
        print(f"\r{number} of {len(cells)}", end="", file=sys.stderr, flush=True)
        key, result = (engine, workload.kind, workload.steps), cell(engine, workload)
        results = (result, found.get(key, result))
        found[key] = min(results, key=lambda each: 0 if isinstance(each, str) else each)
    return found


def main():
    found = measure()
    print(f"\n{'CPU us per step':<16}" + "".join(f"{name:>14}" for name in ENGINES))
    for workload in [*SHARED, *OURS]:
        row = (found.get((engine, workload.kind, workload.steps), "") for engine in ENGINES)
        texts = (each if isinstance(each, str) else f"{each:,.1f}" for each in row)
        print(f"{workload!s:<16}" + "".join(f"{text:>14}" for text in texts))

    def ratio(text, above, below, least=0.0, most=float("inf")):
        if isinstance(found[above], str) or isinstance(found[below], str):
            print(f"{text:<52}not measured")
            return
        value, goal = found[above] / found[below], f">= {least}" if least else f"<= {most}"
        print(f"{text:<52}{value:6.2f}x  {goal:<8}{'met' if least <= value <= most else 'MISSED'}")

    print()
    for peer, mine, least in [
        ("spiff", "studio", 10),
        ("langgraph", "studio", 10),
        ("langgraph+db", "studio+db", 15),
        ("spiff", "studio+db", 4),
    ]:
        ratio(f"chain 100: {peer} / {mine}", (peer, "chain", 100), (mine, "chain", 100), least)
    for mine in ("studio", "studio+db"):
        for each in OURS:
            large, small = (mine, each.kind, each.steps), (mine, each.kind, 100)
            ratio(f"{mine}: {each} / {each.kind} 100", large, small, most=1.5)
        for kind, plain in (("carry", "chain"), ("read", "read-tiny")):
            ratio(f"{mine}: {kind} / {plain}", (mine, kind, 100), (mine, plain, 100), most=1.2)


if __name__ == "__main__":
    main()
