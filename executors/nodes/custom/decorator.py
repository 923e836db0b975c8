"""The `@node` decorator."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, Final, TypedDict, TypeVar, Unpack, overload

from executors.graph.document import ERROR, MAIN
from executors.graph.node_types import NodeType
from executors.nodes.custom.caller import Caller
from executors.nodes.custom.signature import Signature
from executors.nodes.options import showing

F = TypeVar("F", bound=Callable[..., Any])

_MARK: Final = "__studio_node__"


class Options(TypedDict, total=False):
    """The keyword arguments of `@node`."""

    name: str
    """The `type` in flow files. By default the function's name."""
    title: str
    category: str
    icon: str
    """A Material Icons name."""
    inputs: Sequence[str]
    """Input ports. A parameter with a port's name receives its value."""
    outputs: Sequence[str]
    """Output ports, one of which `Output(value, port)` chooses. A bare value takes the first."""


@overload
def node(function: F, /) -> F: ...
@overload
def node(**options: Unpack[Options]) -> Callable[[F], F]: ...
def node(function: F | None = None, /, **options: Unpack[Options]) -> F | Callable[[F], F]:
    """Make a node type of a function, which stays an ordinary function too."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(
            f"@node has no {min(unknown)!r}; it takes {', '.join(Options.__annotations__)}"
        )
    if function is not None and not callable(function):
        raise TypeError(f"give @node its options by name, as in @node(name={function!r})")

    def mark(function: F) -> F:
        setattr(function, _MARK, options)
        return function

    return mark if function is None else mark(function)


def marked_in(holder: object) -> list[Callable[..., Any]]:
    """The `@node` functions of a module or a list, or `holder` itself if it is one."""
    if isinstance(holder, ModuleType):
        holder = list(vars(holder).values())
    members = holder if isinstance(holder, list | tuple) else [holder]
    return [each for each in members if inspect.isfunction(each) and _MARK in vars(each)]


def node_type(function: Callable[..., Any]) -> NodeType:
    """The node type of a marked function.

    It is built late, so that the signature may name classes that are defined below the function.
    """
    options: Options = getattr(function, _MARK, Options())
    name = options.get("name", function.__name__)
    if not re.fullmatch(r"[A-Za-z_][\w.-]*", name, re.ASCII):
        raise TypeError(f"a node type cannot be named {name!r}; use letters, digits, _, . and -")
    inputs, outputs = (_ports(options.get(side)) for side in ("inputs", "outputs"))
    signature = Signature(function, inputs)
    supplied = signature.supplied.values()
    keeps = "memory" in supplied or "pinned_data" in supplied
    return NodeType(
        name=name,
        title=options.get("title") or name.replace("_", " ").strip().capitalize(),
        description=" ".join((inspect.getdoc(function) or "").partition("\n\n")[0].split()),
        category=options.get("category", "Your nodes"),
        icon=options.get("icon", "extension"),
        params=signature.model,
        inputs=inputs,
        outputs=outputs,
        summary=showing(*signature.fields),
        behaviour=Caller(function, signature, outputs).call,
        writes=(lambda _params: "state") if keeps else None,
    )


def _ports(given: Any) -> tuple[str, ...]:
    names = [MAIN] if given is None else [given] if isinstance(given, str) else given
    return tuple(name for name in names if name != ERROR)
