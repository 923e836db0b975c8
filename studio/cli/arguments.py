"""The grammar of the command line."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Final, TypeAlias

from memory.metadata import DEFAULT_TENANT
from studio.bridges.formats import SUFFIXES

if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[argparse.ArgumentParser]

_JSON: Final = "JSON|@FILE"
_FILES: Final = "the workflow, then any that it calls"


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """`handler` in the result names a module of this package and a function in it."""
    parser = argparse.ArgumentParser(
        prog="studio", description="Draw, run and debug workflows. With no command: open."
    )
    _workspace(parser, Path(), None)
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    local = (_open, _run, _check, _convert, _pin, _runs, _test, _secret, _trust, _nodes)
    for add in (*local, _publish, _serve, _key):
        add(commands)
    words, own = list(arguments), 0
    while own < len(words) and words[own].partition("=")[0] in ("--workspace", "--database"):
        own += 1 if "=" in words[own] else 2
    first = words[own] if len(words) > own else "."
    if first not in (*commands.choices, "-h", "--help", "--version"):
        if not first.startswith("-") and not Path(first).is_dir():
            known = ", ".join(commands.choices)
            parser.error(f"{first!r} is neither a folder nor a command; the commands are {known}")
        words.insert(own, "open")
    options, rest = parser.parse_known_args(words)
    if "files" in options and not any(word.startswith("-") for word in rest):
        options.files += map(Path, rest)  # argparse takes only those before the first option.
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if not options.workspace.is_dir():
        parser.error(f"the workspace {options.workspace} is not a folder; make it or name another")
    return options


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # Too slow to import for every command.

        print(f"studio {version('node-studio')}")
        parser.exit()


def _run_id(text: str) -> str:
    if not text:  # The start of an id will do, and every id starts with nothing.
        raise argparse.ArgumentTypeError("it is empty; take an id from 'studio runs list'")
    return text


def _iteration(text: str) -> str:
    if not re.fullmatch(r"\d+([.@/].*)?|[@/].+", text):
        raise argparse.ArgumentTypeError("give an iteration, such as 0, or 0.2 in nested loops")
    return text


def _workspace(parser: argparse.ArgumentParser, default: object, database: object) -> None:
    explained = "the folder of workflows, runs and pins (default: the current one)"
    parser.add_argument("--workspace", type=Path, default=default, metavar="DIR", help=explained)
    explained = "a database to use instead of .studio/studio.db (default: $STUDIO_DATABASE_URL)"
    parser.add_argument("--database", default=database, metavar="URL", help=explained)


def _command(commands: Commands, name: str, handler: str, text: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=text, description=text)
    parser.set_defaults(handler=handler)
    _workspace(parser, argparse.SUPPRESS, argparse.SUPPRESS)
    return parser


def _family(commands: Commands, name: str, text: str) -> Commands:
    return _command(commands, name, "", text).add_subparsers(required=True, metavar="ACTION")


def _json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON on standard output")


def _tenant(parser: argparse.ArgumentParser) -> None:
    explained = f"the tenant to act for (default: {DEFAULT_TENANT})"
    parser.add_argument("--tenant", default=DEFAULT_TENANT, metavar="NAME", help=explained)


def _at_least(least: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not least <= int(text) < 10**9:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to 999999999")
        return int(text)

    return number


def _open(commands: Commands) -> None:
    parser = _command(commands, "open", "open:command", "open the studio in the browser")
    parser.add_argument("directory", nargs="?", type=Path, metavar="DIR", help="the workspace")
    parser.add_argument("--port", type=int, metavar="N")
    parser.add_argument("--no-browser", action="store_true", help="only print the link")


def _run(commands: Commands) -> None:
    parser = _command(commands, "run", "run:command", "run a flow, BPMN or MWL file")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=_FILES)
    parser.add_argument("--process", metavar="ID", help="which process of the files to start")
    parser.add_argument("--input", metavar=_JSON, help="the run's input")
    parser.add_argument("--vars", metavar=_JSON, help="the first variables, as an object")
    parser.add_argument("--pins", action="store_true", help="use pinned outputs")
    parser.add_argument("--pin-set", metavar="NAME", help="use the pins of this set")
    way = parser.add_mutually_exclusive_group()
    way.add_argument(
        "--events", type=Path, metavar="FILE", help="a JSON list of messages, answers and waits"
    )
    way.add_argument("--only", metavar="NODE", help="run this node, and what it lacks before it")
    way.add_argument("--to", metavar="NODE", help="run this node, and what is stale before it")
    way.add_argument("--from", metavar="NODE", help="run this node and all that follows it")
    parser.add_argument(
        "--reuse", metavar="RUN", help="for those three: take results, input and pins from this run"
    )
    parser.add_argument("--no-record", action="store_true", help="do not keep the run")
    _json_flag(parser)


def _check(commands: Commands) -> None:
    parser = _command(commands, "check", "check:command", "list every problem, running nothing")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    _json_flag(parser)


def _convert(commands: Commands) -> None:
    parser = _command(commands, "convert", "convert:command", "write files in another format")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--to", required=True, choices=list(SUFFIXES))
    parser.add_argument("--out", required=True, type=Path, metavar="DIR")


def _pin(commands: Commands) -> None:
    actions = _family(commands, "pin", "set, list and clear pinned outputs")
    setting = _command(actions, "set", "pin:set_pin", "pin a node's output")
    listing = _command(actions, "list", "pin:list_pins", "list a workflow's pins")
    clearing = _command(actions, "clear", "pin:clear_pins", "clear one node's pin, or all")
    for parser in (setting, listing, clearing):
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--pin-set", default="default", metavar="NAME")
    setting.add_argument("node", metavar="NODE", help="its id or label")
    setting.add_argument("--value", required=True, metavar=_JSON)
    setting.add_argument("--port", help="the port that fires (default: its first)")
    setting.add_argument(
        "--iteration", type=_iteration, help="only this iteration of a loop, counted from 0"
    )
    clearing.add_argument("node", nargs="?", metavar="NODE")
    _json_flag(listing)


def _secret(commands: Commands) -> None:
    actions = _family(commands, "secret", "set, list and delete this workspace's secrets")
    setting = _command(actions, "set", "secret:set_secret", "save a value, typed or piped in")
    _json_flag(_command(actions, "list", "secret:list_secrets", "list the names"))
    deleting = _command(actions, "delete", "secret:delete_secret", "delete a saved secret")
    for parser in (setting, deleting):
        parser.add_argument("name", metavar="NAME")


def _key(commands: Commands) -> None:
    actions = _family(commands, "key", "create, list and revoke API keys")
    creating = _command(actions, "create", "key:create_key", "create a key and print it, once")
    _json_flag(_command(actions, "list", "key:list_keys", "list labels, tenants and roles"))
    revoking = _command(actions, "revoke", "key:revoke_key", "delete a key")
    for parser in (creating, revoking):
        parser.add_argument("label", metavar="LABEL", help="its runs show it as triggered_by")
        _tenant(parser)
    creating.add_argument(
        "--role", choices=("view", "run", "manage"), default="run", help="default: run"
    )


def _nodes(commands: Commands) -> None:
    parser = _command(commands, "nodes", "nodes:command", "print the reference of node types")
    parser.add_argument("type", nargs="?", metavar="TYPE", help="only this one, such as read_table")


def _trust(commands: Commands) -> None:
    parser = _command(commands, "trust", "trust:command", "allow the code in nodes/ to be loaded")
    parser.add_argument("--revoke", action="store_true", help="withdraw the trust")


def _runs(commands: Commands) -> None:
    actions = _family(commands, "runs", "list, show, resume, cancel and prune recorded runs")
    listing = _command(actions, "list", "runs:list_runs", "list runs, newest first")
    showing = _command(actions, "show", "show:command", "report on a run, or on one of its nodes")
    resuming = _command(actions, "resume", "runs:resume", "resume an unfinished run")
    saving = _command(actions, "save", "test:save", "save a run as a test beside its workflow")
    cancelling = _command(actions, "cancel", "runs:cancel", "stop an unfinished run")
    pruning = _command(
        actions, "prune", "runs:prune_runs", "remove old runs, and set how long runs are kept"
    )
    for parser in (showing, saving, cancelling):
        parser.add_argument("run_id", type=_run_id, metavar="RUN_ID")
    explained = "without it, every run that was interrupted or whose timer is due"
    resuming.add_argument("run_id", nargs="?", type=_run_id, metavar="RUN_ID", help=explained)
    for flag, what in (("--days", "runs for N days"), ("--runs", "N runs of each workflow")):
        explained = f"from now on, keep {what}; 0 for no limit"
        pruning.add_argument(flag, type=_at_least(0), metavar="N", help=explained)
    _tenant(cancelling)
    saving.add_argument("name", metavar="NAME", help="what to call the test")
    either = showing.add_mutually_exclusive_group()
    either.add_argument("--at", type=int, metavar="STEP", help="after this many nodes completed")
    explained = "this node's input, output, logs and failure; give its id or label"
    either.add_argument("--node", metavar="NODE", help=explained)
    explained = "of --node, counted from 0 (default: the one that failed the run, or the last)"
    showing.add_argument("--iteration", type=_iteration, metavar="N", help=explained)
    for parser in (listing, showing, resuming):
        _json_flag(parser)
        _tenant(parser)


def _publish(commands: Commands) -> None:
    parser = _command(commands, "publish", "publish:publish", "make a version that runs unattended")
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=_FILES)
    actions = _family(commands, "published", "list, show, disable and enable published workflows")
    listing = _command(actions, "list", "publish:list_published", "list the newest versions")
    showing = _command(actions, "show", "publish:show", "list a workflow's versions and triggers")
    disabling = _command(actions, "disable", "publish:switch", "stop it from starting runs")
    enabling = _command(actions, "enable", "publish:switch", "let it start runs again")
    for each in (parser, listing, showing, disabling, enabling):
        _tenant(each)
    for each in (parser, listing, showing):
        _json_flag(each)
    for each in (showing, disabling, enabling):
        each.add_argument("name", metavar="WORKFLOW", help="its id")
    for each in (disabling, enabling):
        each.add_argument("number", nargs="?", type=int, metavar="VERSION", help="default: all")
        each.set_defaults(enabled=each is enabling)


def _serve(commands: Commands) -> None:
    serving = _command(commands, "serve", "serve:serve", "run published workflows, with the API")
    serving.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1")
    serving.add_argument("--port", type=int, default=8080, metavar="N", help="default: 8080")
    working = _command(commands, "worker", "serve:worker", "run published workflows, with no API")
    for parser in (serving, working):
        for flag, least, default, explained in (
            ("--grace", 0, 20, "seconds that running nodes get to finish on shutdown"),
            ("--concurrency", 1, 20, "runs taken from PostgreSQL's queue at once"),
        ):
            explained += f" (default: {default})"
            kind = _at_least(least)
            parser.add_argument(flag, type=kind, default=default, metavar="N", help=explained)
        parser.add_argument("--log", choices=("json", "text"), help="default: text at a terminal")


def _test(commands: Commands) -> None:
    parser = _command(commands, "test", "test:command", "run the tests saved from runs")
    explained = "test files, workflow files or folders (default: the workspace)"
    parser.add_argument("paths", nargs="*", type=Path, metavar="PATH", help=explained)
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write JUnit XML")
    parser.add_argument(
        "--update", action="store_true", help="rewrite failing tests to expect the new results"
    )
