"""Template: text made from data."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Final, Literal

from pydantic import Field

from executors.engine.context import Context
from executors.expressions.templates import Placeholder, split
from executors.graph.node_types import NodeType, Params, Prose, RawParams
from executors.nodes.options import option
from executors.nodes.rows.fields import as_text, items_of
from executors.nodes.rows.per_item import for_each_item
from memory.values import Json

Text = Annotated[str, Field(json_schema_extra={"widget": "template"})]
"""Text with `{{ }}` that the node fills in itself."""
ItemText = Annotated[str, Field(json_schema_extra={"widget": "template", "each": True})]

_OPENING: Final = re.compile(r"\{\{")
_ESCAPES: Final[dict[str, Callable[[str], str]]] = {
    "none": str,
    "html": html.escape,
    "markdown": lambda text: re.sub(r"[\\`*_\[\]<>|#&~]", r"\\\g<0>", text).replace("\n", " "),
}


class Template(Params):
    """The parameters of the Template node."""

    text: Text = option("", "Text", "With {{ expressions }}, such as {{ len(input) }} orders.")
    row: ItemText = option("", "Then for each item", "Such as - {{ item.name }}: {{ item.total }}.")
    footer: Text = option("", "Then at the end")
    escape: Literal["none", "html", "markdown"] = option(
        "none", "Escape values for", "So that data cannot turn into markup."
    )
    separator: Prose = option("\n", "Between the parts", advanced=True)


def template(params: Template, context: Context) -> str:
    def render(text: str, items: Sequence[Json] | None = None) -> list[str]:
        escape = _ESCAPES[params.escape]
        columns = []
        for part in split(text, _OPENING, "}}"):
            if not isinstance(part, Placeholder):
                columns.append([part] * (1 if items is None else len(items)))
            elif items is None:
                columns.append([escape(as_text(context.evaluate(part.code.strip())))])
            else:
                values = for_each_item(context, part.code.strip(), items)
                columns.append([escape(as_text(value)) for value in values])
        return ["".join(pieces) for pieces in zip(*columns, strict=True)]

    rows = render(params.row, items_of(context.input)) if params.row else []
    return params.separator.join([*render(params.text), *rows, *render(params.footer)])


def _summary(params: RawParams) -> str:
    return str(params.get("text") or params.get("row") or "").strip().partition("\n")[0]


TYPES = [
    NodeType(
        name="template",
        title="Template",
        description="Make text, such as a report or a message, from the input.",
        category="Data",
        icon="article",
        keywords="text html jinja",
        params=Template,
        summary=_summary,
        behaviour=template,
    )
]
