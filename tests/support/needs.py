"""Things a test may need from the machine. Absence skips it, or fails it under CI=true."""

import os
from pathlib import Path

import pytest

from executors.expressions.cel.language import why_unavailable

IN_CI = os.environ.get("CI") == "true"
NO_CEL = "cel-expr-python is not installed"
ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def require(present, reason):
    if present:
        return
    if IN_CI:
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def require_cel():
    require(why_unavailable() is None, NO_CEL)


def shared(*parts):
    """A path under ../shared."""
    path = SHARED.joinpath(*parts)
    require(path.exists(), f"../shared/{'/'.join(parts)} is absent")
    return path


def shared_files(pattern):
    """Parameters for a test over files in ../shared; pass each to `shared` inside the test.

    With none found it gives the pattern itself, so that the test skips or fails and never vanishes.
    """
    return sorted(p.relative_to(SHARED).as_posix() for p in SHARED.glob(pattern)) or [pattern]
