"""Bindings between parameters and paths in an XML element, which serve import and export alike.

`script` is the text of a standard child, `@name` an attribute and `zeebe:taskDefinition/@type` an
attribute of an extension. A prefix stands for a family of namespaces, whatever the file calls them;
`vendor:` is any known family or none, and `any:` is anything. A path that starts with `?` is
updated where the file has it, but never created.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, Final

from executors.nodes.bpmn.params import is_expression
from studio.bridges.bpmn.definitions import Definitions, text_of
from studio.bridges.bpmn.vocabulary import FAMILIES, Element, local, namespace
from studio.bridges.bpmn.xml_parser import writable

_VENDORS: Final = ("", *FAMILIES["zeebe"], *FAMILIES["camunda"])
_EXPRESSIONS: Final = (
    "conditionExpression", "condition", "activationCondition", "completionCondition",
    "loopCardinality", "loopCondition", "timeDate", "timeDuration", "timeCycle",
)  # fmt: skip


@cache
def _steps(path: str) -> tuple[tuple[str, ...], str | None]:
    *steps, last = path.removeprefix("?").split("/")
    return (tuple(steps), last[1:]) if last.startswith("@") else ((*steps, last), None)


@lru_cache(maxsize=4096)
def _matches(name: str, step: str) -> bool:
    family, _, wanted = step.rpartition(":")
    if name.rpartition("}")[2].lower() != wanted.lower():
        return False
    uris = _VENDORS if family == "vendor" else FAMILIES.get(family, ("",))
    return family == "any" or namespace(name) in uris


def _step(document: Definitions, element: Element, step: str) -> Iterator[Element]:
    if ":" not in step:
        yield from document.children(element, step)
        return
    for child in element:
        if local(child) == "extensionElements":
            yield from (inner for inner in child if _matches(str(inner.tag), step))
        elif _matches(str(child.tag), step):
            yield child


def elements(document: Definitions, element: Element, *paths: str) -> list[Element]:
    """Every element that the paths lead to."""
    found = []
    for path in paths:
        level = [element]
        for step in _steps(path)[0]:
            level = [child for parent in level for child in _step(document, parent, step)]
        found += level
    return found


def create(document: Definitions, element: Element, path: str, *, new: bool = False) -> Element:
    """The element that a path leads to, made if it is absent or if `new` is set."""
    steps = _steps(path)[0]
    for depth, step in enumerate(steps, 1):
        found = next(_step(document, element, step), None)
        if found is None or (new and depth == len(steps)):
            if ":" in step and document.kind(element):
                element = create(document, element, "extensionElements")
            found = document.add(element, step)
            if step in _EXPRESSIONS:
                _make_formal(document, found)
        element = found
    return element


def _make_formal(document: Definitions, expression: Element) -> None:
    prefix = f"{expression.prefix}:" if expression.prefix else ""
    expression.set(document.qualified("xsi", "type"), f"{prefix}tFormalExpression")


def preferred(document: Definitions, *paths: str) -> str | None:
    """The path to create: the first that brings no new vendor into the file, if there is one."""
    allowed = [path for path in paths if not path.startswith("?")]
    for path in allowed:
        family = path.split("/")[0].lstrip("@").rpartition(":")[0]
        if not family or document.uses(family):
            return path
    return allowed[0] if allowed else None


class Binding:
    """A binding of a text value to several paths. The first path that has text counts."""

    def __init__(self, *paths: str) -> None:
        self.paths = paths

    def decode(self, text: str) -> Any:
        """The parameter's value, or None for its default."""
        return text.strip()

    def encode(self, value: Any) -> str | None:
        return value or None

    def read(self, document: Definitions, element: Element) -> Any:
        for holder, attribute in self._locations(document, element):
            if (text := _content(holder, attribute)).strip():
                return self.decode(text)
        return None

    def write(self, document: Definitions, element: Element, value: Any) -> None:
        text = self.encode(value)
        locations = list(dict.fromkeys(self._locations(document, element)))
        filled = [location for location in locations if _content(*location).strip()]
        if text is None:
            for holder, attribute in filled:
                _clear(document, holder, attribute)
        elif locations:
            _fill(document, *(filled or locations)[0], text)
        elif path := preferred(document, *self.paths):
            attribute = _steps(path)[1]
            if attribute and ":" in attribute:
                attribute = document.qualified(*attribute.split(":"))
            _fill(document, create(document, element, path), attribute, text)

    def _locations(
        self, document: Definitions, element: Element
    ) -> Iterator[tuple[Element, str | None]]:
        for path in self.paths:
            attribute = _steps(path)[1]
            for holder in elements(document, element, path):
                if attribute is None:
                    yield holder, None
                else:
                    yield from ((holder, n) for n in holder.attrib if _matches(n, attribute))


def _content(holder: Element, attribute: str | None) -> str:
    return text_of(holder) if attribute is None else holder.get(attribute, "")


def _fill(document: Definitions, holder: Element, attribute: str | None, text: str) -> None:
    if attribute == "language":
        _make_formal(document, holder)
    if attribute is not None:
        holder.set(attribute, writable(text))
        return
    for child in list(holder):
        document.remove(child)
    holder.text = writable(text)


def _clear(document: Definitions, holder: Element, attribute: str | None) -> None:
    if attribute is not None:
        del holder.attrib[attribute]
    if attribute is None or not (document.kind(holder) or holder.attrib or len(holder)):
        document.prune(holder)


class Verbatim(Binding):
    """A binding of text whose outer white space is kept."""

    def decode(self, text: str) -> str:
        return text


class Flag(Binding):
    """A binding of a boolean. Its default reads as None."""

    def __init__(self, *paths: str, default: bool = False) -> None:
        super().__init__(*paths)
        self.default = default

    def decode(self, text: str) -> bool | None:
        value = {"true": True, "1": True, "false": False, "0": False}.get(text.strip().lower())
        return None if value == self.default else value

    def encode(self, value: bool | None) -> str:
        return str(self.default if value is None else value).lower()


class Count(Binding):
    """A binding of a whole number."""

    def decode(self, text: str) -> int | None:
        return int(text) if text.strip().isdecimal() and len(text) < 20 else None

    def encode(self, value: int | None) -> str | None:
        return None if value is None else str(value)


class Commas(Binding):
    """A binding of a comma-separated list. Commas in an expression's brackets do not split it."""

    def decode(self, text: str) -> list[str]:
        items, depth = [""], 0
        for character in text:
            depth += (character in "{[(") - (character in ")]}")
            if character == "," and not (depth and is_expression(items[-1])):
                items.append("")
            else:
                items[-1] += character
        return [item.strip() for item in items if item.strip()]

    def encode(self, value: list[str] | None) -> str | None:
        return ",".join(value or ()) or None


def read_all(
    document: Definitions, element: Element, bindings: dict[str, Binding]
) -> dict[str, Any]:
    values = {name: binding.read(document, element) for name, binding in bindings.items()}
    return {name: value for name, value in values.items() if value not in (None, [], {})}


def write_all(
    document: Definitions, element: Element, bindings: dict[str, Binding], values: dict[str, Any]
) -> None:
    """Write the values that the element does not hold already."""
    for name, binding in bindings.items():
        held = binding.read(document, element)
        if (None if held in ([], {}) else held) != values.get(name):
            binding.write(document, element, values.get(name))
