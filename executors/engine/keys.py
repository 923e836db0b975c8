"""The key of a part: `[flow/]node[#role...]`. Journals store keys, so they must not change."""

from urllib.parse import quote, unquote


def escaped(name: str) -> str:
    return quote(name, safe="")


def node_of(key: str) -> str:
    """The id of the part's node, or "" for a part of the flow as a whole."""
    return unquote(key.partition("#")[0].rpartition("/")[2])


def is_foreign(key: str) -> bool:
    """Whether the part belongs to another flow than the run's first."""
    return "/" in key.partition("#")[0]


def flow_of(key: str) -> str | None:
    """The id of the part's flow, unless that is the run's first."""
    return unquote(key.partition("/")[0]) if is_foreign(key) else None
