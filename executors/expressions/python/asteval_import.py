"""asteval, imported without numpy.

asteval imports numpy whenever it is installed. That would more than double the start-up time of
`studio run`, for functions that scripts are not given.
"""

import sys

_hidden = [name for name in ("numpy", "numpy_financial") if name not in sys.modules]
sys.modules.update(dict.fromkeys(_hidden))  # type: ignore[arg-type]  # None makes an import fail.
try:
    from asteval import Interpreter as Asteval
    from asteval.astutils import OPERATORS, UNSAFE_ATTRS
finally:
    for _name in _hidden:
        del sys.modules[_name]

__all__ = ["OPERATORS", "UNSAFE_ATTRS", "Asteval"]
