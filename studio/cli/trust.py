"""`studio trust`, and the question that other commands ask in its place."""

from __future__ import annotations

import sys
from argparse import Namespace

from studio.cli.output import REFUSED, say
from studio.runtime.user_nodes import UserNodes
from studio.runtime.workspace import Workspace


def command(options: Namespace) -> int:
    workspace = Workspace(options.workspace)
    nodes = workspace.user_nodes
    nodes.trust(not options.revoke)
    say(f"{workspace.path} is {'no longer ' if options.revoke else ''}trusted")
    if options.revoke:
        return 0
    nodes.refresh()
    for name, source in nodes.sources.items():
        say(f"{source}: {name}")
    for notice in nodes.notices():
        say(notice)
    return REFUSED if nodes.broken else 0


def load_asking(nodes: UserNodes) -> list[str]:
    """Load users' nodes, asking for trust if a person is there. Gives any new notices."""
    if not nodes.refresh():
        return []
    if nodes.withheld and sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty():
        say(f"This workspace has Python code: {', '.join(nodes.withheld)}.")
        say("It would run with your rights. Trust this workspace from now on? [y/N]")
        if sys.stdin.readline().strip().lower() in ("y", "yes"):
            nodes.trust()
            nodes.refresh()
    return nodes.notices()
