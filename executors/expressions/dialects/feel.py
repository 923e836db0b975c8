"""FEEL, the `=...` language of Camunda 8 and DMN."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Final, NamedTuple

from executors.expressions.dialects import feel_time
from executors.expressions.dialects import feel_values as feel
from executors.expressions.dialects.feel_functions import FUNCTIONS, apply
from executors.expressions.dialects.translator import (
    Syntax,
    Translator,
    call,
    constant,
    function,
    is_rule,
    load,
    unescape,
)

_PYTHON_WORDS: Final = {"True": True, "False": False, "None": None}


class _Binding(NamedTuple):
    """`local` holds the value called `name`, and with `fields` also a record of further names."""

    local: str
    name: str | None
    fields: bool = False


def _name(token: str) -> str:
    return token[1:-1] if token.startswith("`") else " ".join(token.split())


class _Function:
    """A function written in FEEL. It keeps its parameters' names for calls that use them."""

    def __init__(self, names: tuple[str, ...], body: Any) -> None:
        self.names, self.body = names, body

    def __call__(self, *args: Any) -> Any:
        return self.body(*args)


def _call_by_name(callee: Any, names: tuple[str, ...], *args: Any) -> Any:
    given = dict(zip(names, args, strict=True))
    return callee(*map(given.get, callee.names)) if given.keys() <= set(callee.names) else None


class Feel(Translator):
    """The translator of FEEL expressions."""

    title = "FEEL"
    grammar = "feel"

    def __init__(self) -> None:
        super().__init__()
        self._bindings: list[_Binding] = []

    @contextmanager
    def _binding(self, *names: str | None, fields: bool = False) -> Iterator[list[str]]:
        depth = len(self._bindings)
        self._bindings += [_Binding(f".{depth + n}", name, fields) for n, name in enumerate(names)]
        yield [binding.local for binding in self._bindings[depth:]]
        del self._bindings[depth:]

    def on_expression(self, inner: Syntax) -> ast.expr:
        return call(feel.to_json, self.translate(inner))

    def on_number(self, token: str) -> ast.expr:
        return constant(self.integer(token) if token.isdigit() else Decimal(str(token)))

    def on_temporal(self, token: str) -> ast.expr:
        return call(apply, feel_time.literal, token[1:-1])

    def on_name(self, token: str) -> ast.expr:
        name = _name(token)
        node = constant(_PYTHON_WORDS[name]) if name in _PYTHON_WORDS else load(name)
        for local, bound, fields in self._bindings:
            if bound == name:
                node = load(local)
            if fields:
                field = call(feel.path, load(local), name)
                node = ast.IfExp(call(feel.has, load(local), name), field, node)
        return node

    def on_either(self, left: Syntax, right: Syntax) -> ast.expr:
        return call(feel.either, self.translate(left), function((), self.translate(right)))

    def on_both(self, left: Syntax, right: Syntax) -> ast.expr:
        return call(feel.both, self.translate(left), function((), self.translate(right)))

    def on_binary(self, left: Syntax, symbol: str, right: Syntax) -> ast.expr:
        return call(feel.BINARY[symbol], *self.each((left, right)))

    def on_negative(self, operand: Syntax) -> ast.expr:
        return call(feel.multiply, self.translate(operand), -1)

    def on_between(self, value: Syntax, *ends: Syntax) -> ast.expr:
        return call(feel.within, self.translate(value), call(feel.Range, *self.each(ends)))

    def on_within(self, *parts: Syntax) -> ast.expr:
        return call(feel.within, *self.each(parts))

    def on_instance(self, value: Syntax, kind: str) -> ast.expr:
        return call(feel.is_instance, self.translate(value), kind.partition("<")[0])

    def on_bound(self, symbol: str, limit: Syntax) -> ast.expr:
        ends = [self.translate(limit), feel.UNBOUNDED]
        included = "=" in symbol
        return call(feel.Range, *(ends if ">" in symbol else ends[::-1]), included, included)

    def on_closed_range(self, start: Syntax, end: Syntax, closer: Syntax) -> ast.expr:
        return call(feel.Range, *self.each((start, end)), True, closer.children[0] == "]")

    def on_open_range(self, start: Syntax, end: Syntax, closer: Syntax) -> ast.expr:
        return call(feel.Range, *self.each((start, end)), False, closer.children[0] == "]")

    def on_path(self, owner: Syntax, name: str) -> ast.expr:
        return call(feel.path, self.translate(owner), _name(name))

    def on_filter(self, items: Syntax, test: Syntax) -> ast.expr:
        source = self.translate(items)
        with self._binding("item", fields=True) as parameters:
            return call(feel.select, source, function(parameters, self.translate(test)))

    def on_conditional(self, test: Syntax, yes: Syntax, no: Syntax) -> ast.expr:
        return ast.IfExp(call(feel.is_true, self.translate(test)), *self.each((yes, no)))

    def on_context(self, *entries: Syntax) -> ast.expr:
        pairs = []
        with self._binding(None, fields=True) as parameters:
            for key, value in (entry.children for entry in entries):
                name = unescape(key[1:-1]) if key.type == "STRING" else _name(key)
                self._bindings.append(_Binding("", f"{name}()"))  # From here on it may be called.
                entry = function(parameters, self.translate(value))
                pairs.append(ast.Tuple([constant(name), entry], ast.Load()))
        return call(feel.context, *pairs)

    def on_for(self, domains: Syntax, body: Syntax) -> ast.expr:
        with self._binding("partial") as [results]:

            def level(rest: list[Syntax]) -> ast.expr:
                if not rest:
                    return call(list.append, load(results), self.translate(body))
                name, items = self._domain(rest[0])
                with self._binding(name) as parameters:
                    inner = function(parameters, level(rest[1:]))
                return call(feel.iterate, items, inner, load(results))

            return call(function([results], level(domains.children)), ast.List([], ast.Load()))

    def on_quantified(self, quantifier: str, domains: Syntax, test: Syntax) -> ast.expr:
        def level(rest: list[Syntax]) -> Any:
            if not rest:
                return self.translate(test)
            name, items = self._domain(rest[0])
            with self._binding(name) as parameters:
                inner = function(parameters, level(rest[1:]))
            return call(feel.quantify, quantifier == "some", items, inner)

        return level(domains.children)  # type: ignore[no-any-return]

    def _domain(self, domain: Syntax) -> tuple[str, ast.expr]:
        name, *ends = domain.children
        parts = self.each(ends)
        return _name(name), parts[0] if len(parts) == 1 else call(feel.counting, *parts)

    def on_function(self, parameters: Syntax, body: Syntax) -> ast.expr:
        names = tuple(map(_name, parameters.children))
        with self._binding(*names) as locals_:
            return call(_Function, names, function(locals_, self.translate(body)))

    def on_call(self, callee: Syntax, *args: Syntax) -> ast.expr:
        named = {_name(arg.children[0]): arg.children[1] for arg in args if is_rule(arg, "named")}
        if named and len(named) != len(args):
            raise self.refuse("name every argument once, or none")
        name = _name(callee.children[0]) if is_rule(callee, "name") else None
        if name in FUNCTIONS:
            values = self._in_order(name, named) if named else self.each(args)
            return call(apply, FUNCTIONS[name][1], *values)
        if name and not any(bound in (name, f"{name}()") for _, bound, _ in self._bindings):
            raise self.refuse(f"there is no function {name}()")
        target = self.translate(callee)
        if isinstance(target, ast.Constant):
            raise self.refuse("only a function can be called")
        if named:
            return call(apply, _call_by_name, target, tuple(named), *self.each(named.values()))
        return call(apply, target, *self.each(args))

    def _in_order(self, name: str, named: dict[str, Syntax]) -> list[ast.expr]:
        spellings = [parameter.split("|") for parameter in FUNCTIONS[name][0].split(", ")]
        places = {word: n for n, words in enumerate(spellings) for word in words}
        if unknown := named.keys() - places.keys():
            raise self.refuse(f"{name}() has no parameter {min(unknown)!r}")
        values = {places[word]: self.translate(value) for word, value in named.items()}
        return [values.get(n, constant(None)) for n in range(max(values) + 1)]
