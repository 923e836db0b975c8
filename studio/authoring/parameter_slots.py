"""How a parameter's text is read, and so what to write in it when a field is dropped there.

This is the one place behind the editor that knows how each dialect's text is written.
"""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple, TypeAlias

from executors.graph.document import Dialect
from executors.graph.parameters import Path
from memory.errors import UserError
from studio.authoring.field_paths import EACH, FieldPath, Syntax, reference

Reading: TypeAlias = Literal["template", "expression", "code", "field"]
"""Text that may hold expressions, one expression, a script, or the name of a field."""

NAMES: Final[dict[Dialect, tuple[tuple[str, ...], tuple[str, ...]]]] = {
    "native": (
        ("input", "item", "index", "inputs", "step", "frame", "execution", "failure"),
        ("nodes", "now()"),
    ),
    "mwl": (("step", "call", "match", "frame", "execution", "failure"), ("now()",)),
}
"""What to offer besides `vars`: the bindings, and the names that have no value to show."""

_BOUND_WITHIN: Final = {"call": ("call", "calls"), "match": ("cases", "default")}
_LABELS: Final[dict[str, Syntax]] = {
    "feel": "feel", "csharp": "csharp", "c#": "csharp", "uel": "juel", "python": "process",
}  # fmt: skip
_PLAIN_PATH: Final = re.compile(r"""\s*[\w$.]+(?:\[[^\]]*\][\w.]*)*""")


class Insertion(NamedTuple):
    """The text to put into a parameter for a dropped field."""

    text: str
    whole: bool = False
    """Whether it replaces the whole text, instead of going in at the cursor."""


@dataclass(frozen=True)
class Slot:
    """A parameter that can hold expressions: its dialect, its path and how its text is read."""

    dialect: Dialect
    reading: Reading
    path: Path = ()
    each: bool = False
    """Whether the parameter is evaluated for each `item` of the input."""
    language: str | None = None
    """The `language` parameter beside it."""

    def computes(self, before: str) -> bool:
        """Whether the cursor, with this text before it, is in an expression."""
        if self.reading != "template":
            return self.reading != "field"
        if self.dialect == "bpmn":
            return before.lstrip().startswith("=") or _in_juel(before)
        return before.rfind("{{") > before.rfind("}}")

    def binds(self, name: str) -> bool:
        """Whether the name is bound only inside this parameter, as MWL's `call` is."""
        parameter = next(iter(self.path), None)
        return self.dialect == "mwl" and parameter in _BOUND_WITHIN.get(name, ())

    def drop(self, field: FieldPath, before: str = "", after: str = "") -> Insertion:
        """Raises `UserError` if the field cannot be named here."""
        if self.reading == "field":
            return Insertion(_field_name(field), whole=True)
        if self.each and field[0] == "input" and field[1:] and not isinstance(field[1], str):
            field = ("item", *field[2:])
        syntax = self._syntax(before, after)
        written = reference(field, syntax)
        if written is None:
            raise UserError(
                "this language cannot refer to that value; drag a single field of a variable"
            )
        if self.dialect == "mwl" and not self.computes(before):
            return Insertion(_whole_cel(written, before, after), whole=True)
        braced = self.dialect == "native" and before.lstrip().startswith("{{")
        closed = braced and before.rfind("}}") > before.rfind("{{")
        if self.dialect == "native" and (closed or not self.computes(before)):
            return Insertion(f"{{{{ {written} }}}}")
        if syntax == "juel" and not _in_juel(before):
            return Insertion(f"${{{written}}}")
        if not self.computes(before):
            return Insertion(f"={written}", whole=True)
        if self.reading == "expression" and _PLAIN_PATH.fullmatch(before + after):
            return Insertion(written, whole=True)
        lead = " " if re.search(r"[^\s(\[{=]\Z|.=\Z", before) else ""
        return Insertion(lead + written + (" " if re.match(r"\w|\}\}", after) else ""))

    def _syntax(self, before: str, after: str) -> Syntax:
        if self.dialect != "bpmn":
            return "cel" if self.dialect == "mwl" else "python"
        text, label = (before + after).strip(), (self.language or "").lower()
        if "_context." in text:
            return "csharp"
        if text.startswith("=") or (self.reading == "template" and not text):
            return "feel"
        if self.reading == "template" or re.search(r"[$#]\{", text):
            return "juel"
        # The schema gives XPath's address to every expression, so only the bare word counts.
        if label == "xpath" or re.search(r"\$\w|getDataObject\(", text):
            return "xpath"
        return next((syntax for word, syntax in _LABELS.items() if word in label), "process")


def _in_juel(before: str) -> bool:
    return re.search(r"[$#]\{[^}]*\Z", before) is not None


def _field_name(field: FieldPath) -> str:
    """A name such as `address.city`, for nodes that work on every record of their input."""
    steps = list(field[{"input": 1, "inputs": 2}.get(str(field[0]), len(field)) :])
    if steps and not isinstance(steps[0], str):
        del steps[0]
    if not steps or EACH in steps:
        raise UserError("this takes the name of a field; drag a field of the input's records")
    return ".".join(map(str, steps))


def _whole_cel(written: str, before: str, after: str) -> str:
    """In MWL an expression is all of a text, so other words have to go inside it."""
    text = (before + after).strip()
    if text.startswith("{{"):
        body = text[2:].removesuffix("}}").strip()
        unfinished = re.search(r"[-+*/%<>=&|!?:,(\[]\Z", body)
        return f"{{{{ {body} {written} }}}}" if unfinished else f"{{{{ {written} }}}}"
    if not text:
        return f"{{{{ {written} }}}}"
    lead, tail = (words and json.dumps(words, ensure_ascii=False) for words in (before, after))
    return f"{{{{ {' + '.join(filter(None, (lead, f'string({written})', tail)))} }}}}"
