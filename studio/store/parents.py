"""How a run's parent, the run whose message or signal started it, is stored.

It is kept in `triggered_by` as "run <id>", which users see and which processes of the first release
write and read. Only this module knows that; all others use `parent_id`.
"""

from __future__ import annotations

import re
from typing import Final

_PREFIX: Final = "run "
_PARENT: Final = re.compile(_PREFIX + "([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})")


def triggered_by_parent(parent_id: str) -> str:
    return _PREFIX + parent_id


def parent_id_in(triggered_by: str | None) -> str | None:
    """None for any other starter, such as an API key with the label "run nightly"."""
    found = _PARENT.fullmatch(triggered_by or "")
    return found[1] if found else None
