"""What passes between the pool and a child: JSON objects, each preceded by its length.

The parent sends a request. The child may ask for values, one answer each, and then sends the
code's warnings, if there are any, and its reply.
What the code prints takes another pipe, so nothing it prints can be mistaken for a message.
"""

from __future__ import annotations

import json
import struct
from typing import Final

from memory.values import Json

HEADER: Final = struct.Struct("!Q")
MAX_MESSAGE: Final = 512 * 2**20
READY: Final = b"\0ready\0"
"""Ends whatever the interpreter printed while it started."""


def pack(message: Json) -> bytes:
    body = json.dumps(message, separators=(",", ":")).encode()
    return HEADER.pack(len(body)) + body
