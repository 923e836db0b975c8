"""The real `studio` command, in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("studio"))


def environment(**variables):
    """NiceGUI takes a process that inherits pytest's variable for one of its own test servers."""
    inherited = {k: v for k, v in os.environ.items() if k != "PYTEST_CURRENT_TEST"}
    return {**inherited, **variables}


def launch(folder, *words, stderr, stdout=subprocess.PIPE, **variables):
    """The caller ends it."""
    streams = {"stdout": stdout, "stderr": stderr, "text": True}
    return subprocess.Popen([COMMAND, *words], cwd=folder, env=environment(**variables), **streams)
