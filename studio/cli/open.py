"""`studio open`"""

from __future__ import annotations

import errno
import gc
import os
import socket
import threading
import webbrowser
from argparse import Namespace
from pathlib import Path
from typing import Final

from memory.errors import UserError

HOST: Final = "127.0.0.1"
USUAL_PORTS: Final = range(8765, 8785)


def command(options: Namespace) -> int:
    open_studio(options.directory or options.workspace, options.port, not options.no_browser)
    return 0


def open_studio(directory: Path, port: int | None = None, browser: bool = True) -> None:
    """Serves the workspace until interrupted. With no `port`, it takes one that is free."""
    if not directory.is_dir():
        raise UserError(f"the workspace {directory} is not a folder; make it or name another")
    with listen(HOST, port) as listener:
        # Imported late, so that a mistake above is reported at once. Loading makes no garbage,
        # and the collector would spend a fifth of the time finding that out.
        gc.disable()
        from studio.ui.app.editor_server import serve

        gc.freeze()
        gc.enable()

        def announce(token: str, ticket: str) -> None:
            link = f"http://{HOST}:{listener.getsockname()[1]}/?token="
            print(f"Node Studio is serving {directory.resolve()}\n\n    {link}{token}\n")
            print("Whoever has this link can run code as you. Press Ctrl+C to stop.", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=[link + ticket], daemon=True).start()

        serve(directory.resolve(), listener, announce)


def listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in [*USUAL_PORTS, 0] if port is None else [port]:
        try:
            listener = socket.create_server((host, candidate), family=family)
            # Its connections inherit this, without which each reply waits for an acknowledgement.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
        except OverflowError:
            reason = "ports go from 1 to 65535"
        except OSError as error:
            if error.errno == errno.EADDRNOTAVAIL or (error.errno or 0) < 0:
                raise UserError(f"{host} is not an address of this machine; check --host") from None
            reason = os.strerror(error.errno or 0).lower()
    raise UserError(f"port {candidate} cannot be used ({reason}); choose another with --port")
