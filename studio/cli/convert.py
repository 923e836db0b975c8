"""`studio convert`"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.bridges.formats import SUFFIXES, Format, write_flow
from studio.cli.inputs import Source
from studio.cli.output import REFUSED, plain, say
from studio.runtime.workspace import Workspace
from studio.store.disk import explain, write_atomically


def command(options: Namespace) -> int:
    workspace, code = Workspace(options.workspace), 0
    claimed = {path.resolve(): path for path in options.files}
    for path in options.files:
        target = options.out / (_stem(path) + SUFFIXES[options.to])
        try:
            if (other := claimed.setdefault(target.resolve(), path)) != path:
                raise UserError(f"{path}: {target} belongs to {other}; rename one or change --out")
            _convert(path, target, options.to, workspace)
            print(plain(str(target)))
        except UserError as error:
            say(str(error))
            code = REFUSED
    return code


def _convert(path: Path, target: Path, to: Format, workspace: Workspace) -> None:
    source = Source(path)
    source.warn(workspace)
    try:
        data = write_flow(source.flow, to, workspace.registry)
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, data)
    except FlowError as error:
        raise source.refusal(error, workspace) from None
    except OSError as error:
        raise UserError(f"{target} cannot be written: {explain(error)}") from None


def _stem(path: Path) -> str:
    known = (suffix for suffix in SUFFIXES.values() if path.name.lower().endswith(suffix))
    return path.name[: -len(suffix)] if (suffix := next(known, None)) else path.stem
