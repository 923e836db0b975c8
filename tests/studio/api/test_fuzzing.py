"""Schemathesis against a real server. FUZZ_EXAMPLES and FUZZ_SEED make it a longer search."""

import os
import subprocess
import sys
from pathlib import Path

from tests.studio.api.served import Served
from tests.studio.api.world import ALARM, ORDER, claim
from tests.support.flows import flow, node
from tests.support.needs import ROOT

CHECKS = "not_a_server_error,status_code_conformance,response_schema_conformance"


def test_no_request_causes_a_server_error_or_an_undescribed_answer(tmp_path):
    with Served(tmp_path) as served:
        for graph in (claim(), ORDER, ALARM, flow(node("in", "webhook"), id="hooked")):
            served.publish(graph)
        command = [
            *(Path(sys.executable).with_name("st"), "run", f"{served.address}/api/openapi.json"),
            *("--header", f"Authorization: Bearer {served.key}", "--checks", CHECKS),
            *("--phases", "fuzzing", "--mode", "all", "--no-shrink", "--no-color"),
            *("--max-examples", os.environ.get("FUZZ_EXAMPLES", "8")),
            *("--seed", os.environ.get("FUZZ_SEED", "1"), "--generation-database", "none"),
            *("--suppress-health-check", "all", "--request-timeout", "60"),
        ]
        settings = {
            "SCHEMATHESIS_HOOKS": "tests.studio.api.fuzz_hooks",
            "PYTHONPATH": str(ROOT),
            "FUZZ_ADDRESS": served.address,
            "FUZZ_KEY": served.key,
        }
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-12_000:] + done.stderr
        described = served.api.get("/api/openapi.json").json()["paths"]
        assert f"Tested: {sum(map(len, described.values()))}" in done.stdout
        ended = served.api.get("/api/tasks?open=false&limit=500").json()["items"]
        assert {"Failed", "Cancelled"} <= {task["state"] for task in ended}
