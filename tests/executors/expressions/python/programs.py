"""Random Python programs that end, for comparing the interpreter with CPython."""

import random

NUMBERS = "abc"
INTEGER = [
    "({i} + {i})", "({i} - {i})", "({i} * {i} % 97)", "({i} // {i})", "({i} % {i})", "(-{i})",
    "({i} & {i} | {i} ^ ~{i})", "({i} if {b} else {i})", "({i} or {i})", "({i} and {i})",
    "len({l})", "len({s})", "sum({n} * {i} % 9 for {n} in {l} if {b})", "{l}[{i} % 3]",
    "max(0, *{l})", "note({i})", "note({i})", "(lambda {n}, k={i}: {n} + k + {i})({i})",
    "{d}.get({s}, {i})", "d[{s}]", "f({i})", "f(*{l}[:2])", "f(**{{'a': {i}}})", "int({b})",
    "next(iter({l}))", "({n} := {i})",
]  # fmt: skip
BOOLEAN = [
    "({i} < {i})", "({i} <= {i} < {i})", "({i} == {i} != {i})", "({i} in {l})", "(not {i})",
    "({s} not in {d})", "({b} and {b} or {b})", "any({n} > {i} for {n} in {l})",
    "(type({i}) == int)",
]  # fmt: skip
LIST = [
    "[{i}, {i}, {i}]", "[*{l}, {i}]", "({l} + {l})[:6]", "{l}[{i}:{i}]", "{l}[::-1]",
    "[{i} for {n} in {l} if {b}]", "[{i} for {n} in {l}[:3] for {n} in range({i} % 3)]",
    "sorted({l}, key=lambda {n}: {i})", "list({d}.values())", "sorted({{{i} for {n} in {l}}})",
    "[g() for g in [lambda: {n} for {n} in {l}]]",
]  # fmt: skip
TEXT = ["str({i})", "f'{{{n}:>{{{n} % 4}}}}{{{n}!r}}'", "('%d' % {i})", "'{{}}'.format({l})"]
RECORD = ["{{{s}: {i}, {s}: {i}}}", "{{**{d}, {s}: {i}}}", "{{{s}: {i} for {n} in {l}}}"]
SIMPLE = [
    "{n} = {i}", "{n} += {i}", "{n} = {n} - {i}", "{n} = {n} = {i}", "{n}, {n} = {i}, {i}",
    "{n}, *xs = {l}", "*ys, ({n}, {n}) = *{l}, {l}[:2]", "xs = {l}", "ys = xs", "xs += {l}[:2]",
    "xs = xs + [{i}]", "xs[{i} % 2] += {i}", "xs[1:2] = {l}[:2]", "ys.append({i})", "del xs[:1]",
    "d[{s}] = {i}", "d = {d}", "d |= {d}", "note({i})", "note({s})", "assert {b}, {s}",
    "if {b}: raise ValueError({i})", "if {b}: del {n}",
]  # fmt: skip
COMPOUND = [
    "if {b}:{B}\nelif {b}:{B}\nelse:{B}",
    "for {n} in {l}[:4]:{L}",
    "for {n} in range({i} % 3):{L}\nelse:{B}",
    "while fuel and fuel.pop() and {b}:{L}\nelse:{B}",
    "try:{B}\nexcept (KeyError, ArithmeticError):{B}\n"
    "except Exception as e:\n note(type(e).__name__)",
    "try:{B}\nexcept LookupError:{B}\n raise\nelse:{B}\nfinally:{B}",
    "try:{B}\nfinally:{B}",
    "def h(a, b={i}, *rest, k=1):{F}\nnote(h({i}))",
    "def h():\n global a{F}\nnote(h())",
    "def g(b):\n def h():\n  nonlocal b\n  b += {i}\n  return b\n"
    " return h() + h() + b\nnote(g({i}))",
]
START = """a, b, c, xs, ys, d = 1, 2, 3, [3, 1, 2], [5, 4, 6], {'k': 1}
fuel, notes = [1] * 9, []
def note(value):
    notes.append(value)
    return value
def f(a=0, b=1):
    return a - b + c
"""
KINDS = {
    "i": (INTEGER, ["a", "b", "c", "0", "1", "2", "7"]),
    "b": (BOOLEAN, ["True", "(a < b)", "(c > 2)"]),
    "l": (LIST, ["xs", "ys"]),
    "s": (TEXT, ["'k'", "'1'"]),
    "d": (RECORD, ["d"]),
}


class _Holes:
    def __init__(self, chance, depth, jumps):
        self.chance, self.depth, self.jumps = chance, depth, jumps

    def __getitem__(self, kind):
        chance = self.chance
        if kind == "n":
            return chance.choice(NUMBERS)
        if kind in KINDS:
            forms, leaves = KINDS[kind]
            if self.depth <= 0 or chance.random() < 0.5:
                return chance.choice(leaves)
            return chance.choice(forms).format_map(_Holes(chance, self.depth - 1, ()))
        jumps = {"B": self.jumps, "L": (*self.jumps, "break", "continue"), "F": ("return {i}",)}
        inner = _Holes(chance, self.depth - 1, jumps[kind])
        block = "".join(f"\n{inner.statement()}" for _ in range(chance.randint(1, 2)))
        return block.replace("\n", "\n ")

    def statement(self):
        luck = self.chance.random()
        if self.jumps and luck < 0.25:
            return f"if {{b}}: {self.chance.choice(self.jumps)}".format_map(self)
        forms = COMPOUND if self.depth > 0 and luck > 0.55 else SIMPLE
        return self.chance.choice(forms).format_map(self)


def program(seed):
    """Each part is guarded, so that one error does not hide the rest."""
    holes = _Holes(random.Random(seed), 3, ())
    part = "try:{B}\nexcept Exception as e:\n note(type(e).__name__)\n"
    body = "".join(part.format_map(holes) for _ in range(3))
    ending = "".join(f"try: note({name})\nexcept NameError: note(None)\n" for name in NUMBERS)
    return f"{START}{body}{ending}output = notes, xs, ys, d, xs is ys"
