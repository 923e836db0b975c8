"""Schemathesis against a real server. FUZZ_EXAMPLES and FUZZ_SEED make it a longer search."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.studio.api.served import Served
from tests.studio.api.world import Client

CHECKS = "not_a_server_error,status_code_conformance,response_schema_conformance"


async def test_no_request_causes_a_server_error_or_an_undescribed_answer(tmp_path):
    with Served(tmp_path) as served:
        async with Client(base_url=served.address, headers=served.headers, timeout=60) as api:
            values = await api.furnish("mark")
        # Made-up ids would all end at 404. A followed run that waits would never end.
        fixed = {f"path.{name}": value for name, value in values.items()}
        fixed |= {"query.follow": False}
        lines = [f"{json.dumps(name)} = {json.dumps(value)}" for name, value in fixed.items()]
        (tmp_path / "schemathesis.toml").write_text("\n".join(["[parameters]", *lines]))
        command = [
            *(Path(sys.executable).with_name("st"), "run", f"{served.address}/api/openapi.json"),
            *("--header", f"Authorization: Bearer {served.key}", "--checks", CHECKS),
            *("--phases", "fuzzing", "--mode", "all", "--no-shrink", "--no-color"),
            *("--max-examples", os.environ.get("FUZZ_EXAMPLES", "10")),
            *("--seed", os.environ.get("FUZZ_SEED", "1"), "--generation-database", "none"),
            *("--suppress-health-check", "all", "--request-timeout", "60"),
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-8000:] + done.stderr
        described = served.api.get("/api/openapi.json").json()["paths"]
        assert f"Tested: {sum(map(len, described.values()))}" in done.stdout
