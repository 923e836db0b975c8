"""Map fields and Split out: they make new records from each old one."""

from __future__ import annotations

from typing import Literal

from executors.engine.context import Context
from executors.graph.node_types import Name, NodeType, Params
from executors.nodes.options import option, showing
from executors.nodes.rows.fields import FieldName, FieldNames, column, items_of, records_of, resolve
from executors.nodes.rows.per_item import ItemExpression, for_each_item
from memory.result import NodeError
from memory.values import Json


class MapFields(Params):
    """The parameters of the Map fields node."""

    fields: dict[str, ItemExpression] = option(
        {}, "Set", "Each is an expression on item, such as item.price * item.quantity."
    )
    rename: dict[str, Name] = option({}, "Rename", "From the old name to the new.")
    remove: FieldNames = option([], "Remove")
    keep: bool = option(True, "Keep the other fields")


def map_fields(params: MapFields, context: Context) -> Json:
    items = (records_of if params.rename or params.remove else items_of)(context.input)
    renamed = {resolve(items, old): new for old, new in params.rename.items()}
    moved = {new: column(items, old) for old, new in renamed.items()}
    computed = {name: for_each_item(context, text, items) for name, text in params.fields.items()}
    if len(moved) < len(renamed):
        message = "two fields are renamed to the same name; give each its own"
        raise NodeError("Table.NameClash", message, retryable=False)
    removed = {resolve(items, name) for name in params.remove}
    records = [
        {renamed.get(name, name): value for name, value in item.items() if name not in removed}
        if params.keep and isinstance(item, dict)
        else {}
        for item in items
    ]
    for name, values in (moved | computed).items():
        for record, value in zip(records, values, strict=True):
            record[name] = value
    return records


class SplitOut(Params):
    """The parameters of the Split out node."""

    field: FieldName = option(..., "Field", "The field that holds a list.", min_length=1)
    include: Literal["others", "nothing"] = option(
        "others", "Beside each element put", "Others: the rest of the record it came from."
    )
    separator: Name = option("", "Split text at", "For a field of text such as a, b, c.")
    keep_empty: bool = option(False, "Keep records whose list is empty")


def split_out(params: SplitOut, context: Context) -> Json:
    records = records_of(context.input)
    name = resolve(records, params.field)
    result = []
    for record, value in zip(records, column(records, name), strict=True):
        if params.separator and isinstance(value, str):
            value = [part.strip() for part in value.split(params.separator) if part.strip()]
        elements = value if isinstance(value, list) else [] if value is None else [value]
        if params.keep_empty and not elements:
            elements = [None]
        if params.include == "nothing":
            result += elements
        else:
            result += [{**record, name: element} for element in elements]
    return result


TYPES = [
    NodeType(
        name="map_fields",
        title="Map fields",
        description="Compute, rename and remove fields in every record of a list.",
        category="Tables",
        icon="view_column",
        keywords="edit fields rename columns select",
        params=MapFields,
        summary=showing("fields", "rename"),
        behaviour=map_fields,
    ),
    NodeType(
        name="split_out",
        title="Split out",
        description="Turn a list inside each record into one record for each element.",
        category="Tables",
        icon="table_rows",
        keywords="explode flatten unnest",
        params=SplitOut,
        summary=showing("field"),
        behaviour=split_out,
    ),
]
