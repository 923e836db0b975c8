"""The real `studio` command, in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("studio"))
WITHOUT_CEL = "import sys\nsys.modules['cel_expr_python'] = None"


def environment(**variables):
    """NiceGUI takes a process that inherits pytest's variable for one of its own test servers."""
    inherited = {k: v for k, v in os.environ.items() if k != "PYTEST_CURRENT_TEST"}
    return {**inherited, **variables}


def starting_with(code, folder):
    """Variables that make a Python process run `code` before its program."""
    (site := folder / ".site").mkdir(exist_ok=True)
    (site / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": str(site)}


def launch(folder, *words, stderr, stdout=subprocess.PIPE, **variables):
    """The caller ends it."""
    streams = {"stdout": stdout, "stderr": stderr, "text": True}
    return subprocess.Popen([COMMAND, *words], cwd=folder, env=environment(**variables), **streams)
