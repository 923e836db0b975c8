"""A real `studio serve` on a loopback port of its own."""

import re
import subprocess
import time

import httpx2

from tests.studio.api.world import as_file
from tests.support.command import COMMAND, launch


class Served:
    def __init__(self, folder):
        self.folder = folder
        self._log = folder / "serve.log"

    def __enter__(self):
        self.key = self.studio("key", "create", "admin", "--role", "manage")
        with self._log.open("w") as log:
            self.process = launch(self.folder, "serve", "--port", "0", stdout=log, stderr=log)
        while not (found := re.search(r"http://127\.0\.0\.1:\d+", self.log)):
            assert self.process.poll() is None, self.log
            time.sleep(0.05)
        self.address = found.group()
        self.headers = {"authorization": f"Bearer {self.key}"}
        self.api = httpx2.Client(base_url=self.address, headers=self.headers, timeout=60)
        return self

    def __exit__(self, *_error):
        self.api.close()
        self.process.terminate()
        self.process.wait()
        assert "Traceback" not in self.log, self.log[self.log.index("Traceback") :][:6000]

    @property
    def log(self):
        return self._log.read_text()

    def studio(self, *words):
        done = subprocess.run([COMMAND, *words], cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def publish(self, graph):
        self.api.post("/api/definitions", content=as_file(graph)).raise_for_status()

    def start(self, workflow, **body):
        started = self.api.post("/api/runs?wait=30", json={"workflow": workflow, **body})
        return started.raise_for_status().json()["report"]

    def rest(self, run):
        return self.api.get(f"/api/runs/{run['run_id']}?wait=30").raise_for_status().json()
