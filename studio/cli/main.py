"""The `studio` command. Each command is a module here, imported only when it is asked for."""

from __future__ import annotations

import asyncio
import atexit
import gc
import inspect
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from memory.errors import UserError


def main(arguments: Sequence[str] | None = None) -> int:
    # Values have no cycles, yet by default the collector walks a table many times as it grows.
    gc.set_threshold(50_000, 20, 20)
    # Imported after that, since the collector would also spend a sixth of their time.
    from studio.cli.arguments import parse
    from studio.cli.output import REFUSED, say

    atexit.register(gc.freeze)  # Nor need it walk everything once more on the way out.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = parse(sys.argv[1:] if arguments is None else arguments)
    if options.database:
        os.environ["STUDIO_DATABASE_URL"] = options.database  # Every `Workspace` reads it.
    module, function = options.handler.split(":")
    handler = getattr(import_module(f"studio.cli.{module}"), function)
    try:
        outcome = handler(options)
        code: int = asyncio.run(outcome) if inspect.iscoroutine(outcome) else outcome
        sys.stdout.flush()
    except UserError as error:
        say(str(error))
        return REFUSED
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code
