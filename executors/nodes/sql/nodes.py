"""SQL query and SQL write."""

from __future__ import annotations

import re
from collections.abc import Iterator

from executors.engine.context import Context
from executors.graph.document import Node
from executors.graph.node_types import NodeType, RawParams
from executors.graph.problems import Problem
from executors.nodes.options import showing
from executors.nodes.sql.options import SqlQuery, SqlWrite
from memory.values import Json


async def sql_query(params: SqlQuery, context: Context) -> Json:
    from executors.nodes.sql.query import query  # SQLAlchemy is slow to import.

    return await query(params, context)


async def sql_write(params: SqlWrite, context: Context) -> Json:
    from executors.nodes.sql.write import write  # SQLAlchemy is slow to import.

    return await write(params, context)


def _check_query(node: Node) -> Iterator[Problem]:
    if re.search(r"\{\{\s*[A-Za-z_]", str(node.params.get("query", ""))):
        remedy = "write :name in the query and give the value under 'parameters'"
        yield Problem(f"a query cannot hold {{{{ }}}}; {remedy}", node.id)


def _query_summary(params: RawParams) -> str:
    return " ".join(str(params.get("query", "")).split())


TYPES = [
    NodeType(
        name="sql_query",
        title="SQL query",
        description="Run one statement with bound parameters, and give its rows as records.",
        category="Network and databases",
        icon="storage",
        keywords="database postgres sqlite select",
        params=SqlQuery,
        summary=_query_summary,
        behaviour=sql_query,
        check=_check_query,
    ),
    NodeType(
        name="sql_write",
        title="SQL write",
        description="Insert or upsert a list of records, all or none.",
        category="Network and databases",
        icon="playlist_add",
        keywords="database postgres sqlite insert upsert",
        params=SqlWrite,
        summary=showing("table", "mode"),
        behaviour=sql_write,
    ),
]
