"""Checks that the project, its tools and its build install without a compiler on every platform.

It asks the package index and installs nothing. Like `uv run`, it first picks one set of versions
for all platforms. Then it demands a wheel of each of those versions for each platform.
"""

import subprocess
import sys
from pathlib import Path
from unittest import mock

from hatchling.metadata.core import ProjectMetadata
from hatchling.plugin.manager import PluginManager

ROOT = Path(__file__).resolve().parent.parent
PYTHONS = ["3.11", "3.14", "3.15"]  # The oldest, the newest with CEL, and the newest.
PLATFORMS = {
    "manylinux": [
        "x86_64-manylinux_2_28",
        "aarch64-manylinux_2_28",
        "x86_64-apple-darwin",
        "aarch64-apple-darwin",
        "x86_64-pc-windows-msvc",
        "aarch64-pc-windows-msvc",
    ],
    "musllinux": ["x86_64-unknown-linux-musl", "aarch64-unknown-linux-musl"],
}
"""The platforms that get the same requirements, by a wheel tag of a machine that builds them."""
NEEDS_NO_COMPILER = ["pyyaml"]  # Its build falls back to pure Python.


def requirements(build_tag):
    """All that `uv run` installs, as the metadata hook gives it on such a machine."""
    project = ProjectMetadata(str(ROOT), PluginManager())
    with mock.patch("packaging.tags.platform_tags", return_value=[build_tag]):
        core = project.core
    extras = [line for lines in core.optional_dependencies.values() for line in lines]
    tools = project.config["dependency-groups"]["dev"]
    tools = [line for line in tools if not line.startswith(project.name)]
    return "\n".join([*project.build.requires, *core.dependencies, *extras, *tools])


def resolve(lines, python, *options):
    command = ["uv", "pip", "compile", "-", "--python", sys.executable, "--python-version", python]
    return subprocess.run([*command, *options], input=lines, capture_output=True, text=True)


def failures():
    wheels_only = ["--no-deps", "--only-binary", ":all:"]
    wheels_only += [f"--no-binary={name}" for name in NEEDS_NO_COMPILER]
    for build_tag, platforms in PLATFORMS.items():
        versions = resolve(requirements(build_tag), PYTHONS[0], "--universal")
        if versions.returncode:
            yield f"No versions fit together:\n{versions.stderr}"
            continue
        for platform in platforms:
            for python in PYTHONS:
                done = resolve(versions.stdout, python, "--python-platform", platform, *wheels_only)
                if done.returncode:
                    yield f"Python {python} on {platform}:\n{done.stderr}"


if __name__ == "__main__":
    sys.exit("\n".join(failures()) or print("Every platform has its wheels."))
