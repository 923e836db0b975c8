"""The built-in node types."""

from functools import cache

from executors.graph.document import Dialect
from executors.graph.node_types import Registry, Rules
from executors.nodes import (
    bpmn,
    branching,
    containers,
    control,
    for_each,
    mwl,
    native,
    python,
    script,
    template,
    triggers,
    values,
)
from executors.nodes.files import nodes as files
from executors.nodes.http import nodes as http
from executors.nodes.human_tasks import nodes as human_tasks
from executors.nodes.rows import aggregate, join, reshape, select
from executors.nodes.sql import nodes as sql
from executors.nodes.tables import nodes as tables


@cache
def builtin_types() -> Registry:
    """Every built-in type, in palette order, with the rules of each dialect."""
    families = (
        control,
        script,
        python,
        branching,
        for_each,
        containers,
        values,
        template,
        *(select, reshape, aggregate, join),
        *(tables, files, http, sql),
        triggers,
        human_tasks,
        bpmn,
        mwl,
    )
    rules: dict[Dialect, Rules] = {
        "native": native.RULES,
        "bpmn": bpmn.RULES,
        "mwl": mwl.RULES,
    }
    return Registry([node_type for family in families for node_type in family.TYPES], rules)
