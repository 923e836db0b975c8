"""What to write instead, for someone who has just written JavaScript where Python is read."""

from __future__ import annotations

import re
from typing import Final

_TEXT_OR_COMMENT: Final = re.compile(r""""[^"]*"|'[^']*'|#.*""")
_SYNTAX: Final = {
    r"\$(json|input)\b": "write input, not $json or $input",
    r"\$(node\b|\()": 'write nodes["name"] for the output of a node',
    r"\$\w": "names have no $",
    r"[=!]==": "write == and !=",
    r"&&|\|\||!(?!=)": "write and, or, not",
    r"=>": "write [row.x for row in rows], or a lambda",
    r"\?[?.]": "write record.get('field', default)",
    r"\?": "write A if TEST else B",
    r"^\s*(const|let|var) \w": "assign without const, let or var",
    r"^\s*//": "a comment begins with #",
}
_ATTRIBUTES: Final = {
    "length": "len(value)",
    "includes": "part in value",
    "toUpperCase": ".upper()",
    "toLowerCase": ".lower()",
    "trim": ".strip()",
    "startsWith": ".startswith()",
    "endsWith": ".endswith()",
    "toString": "str(value)",
    "toFixed": "round(value, digits)",
    "push": ".append()",
    "map": "[row.x for row in rows]",
    "filter": "[row for row in rows if TEST]",
}


def for_syntax(line: str) -> str:
    code = _TEXT_OR_COMMENT.sub("''", line[:1000])
    found = (advice for pattern, advice in _SYNTAX.items() if re.search(pattern, code))
    return next((f"; this is Python: {advice}" for advice in found), "")


def for_attribute(name: str) -> str:
    return f"; this is Python: write {_ATTRIBUTES[name]}" if name in _ATTRIBUTES else ""
