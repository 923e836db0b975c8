"""`studio secret`. No command prints a value or takes one as an argument."""

from __future__ import annotations

import getpass
import sys
from argparse import Namespace

from executors.files.text import TextError, decode
from executors.secrets.store import SecretStore
from memory.errors import UserError
from studio.cli.output import print_json, print_table, say


def set_secret(options: Namespace) -> int:
    try:
        piped = not sys.stdin.isatty()
        value = decode(sys.stdin.buffer.read()) if piped else getpass.getpass(f"{options.name}: ")
    except (TextError, EOFError):
        raise UserError("no text was given; type the value, or pipe it in") from None
    SecretStore(options.workspace).save(options.name, value)
    say(f"saved {options.name}")
    return 0


def list_secrets(options: Namespace) -> int:
    names = SecretStore(options.workspace).names()
    if options.json:
        print_json([{"name": name, "source": source} for name, source in names.items()])
    elif names:
        print_table(list(names.items()))
    else:
        say("there are no secrets; add one with `studio secret set NAME`")
    return 0


def delete_secret(options: Namespace) -> int:
    if not SecretStore(options.workspace).delete(options.name):
        raise UserError(f"there is no saved secret {options.name}; see `studio secret list`")
    say(f"deleted {options.name}")
    return 0
