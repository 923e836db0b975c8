"""Node Studio's library API, as listed in `exports`.

It is imported on first use, so that the command line loads only what its command needs.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from studio.exports import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        ours = name == "__all__" or (name.isidentifier() and not name.startswith("_"))
        if not ours or find_spec(f"studio.{name}") is not None:
            raise AttributeError(f"module 'studio' has no attribute {name!r}")
        return getattr(import_module("studio.exports"), name)

    def __dir__() -> list[str]:
        return [*globals(), *__getattr__("__all__")]
