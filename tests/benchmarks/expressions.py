"""Times `x = x + 1` in each dialect, as a ratio to unchanged asteval in the same run."""

import timeit

from executors.expressions.bpmn import BPMN
from executors.expressions.native import NATIVE
from executors.expressions.python.asteval_import import Asteval
from tests.executors.expressions.fake_environment import FakeEnvironment

SCRIPTS = {
    "native": NATIVE.script("vars.x = vars.x + 1"),
    "BPMN Python": BPMN.script("x = x + 1"),
    "C#": BPMN.script("_context.x = _context.x + 1"),
}


def microseconds(action):
    return min(timeit.repeat(action, number=500, repeat=50)) / 500 * 1e6


def main():
    peer = Asteval(user_symbols={"x": 1})
    tree = peer.parse("x = x + 1")
    base = microseconds(lambda: peer.run(tree))
    print(f"{'asteval':12} {base:5.1f} µs")
    world = FakeEnvironment({"x": 1})
    for name, script in SCRIPTS.items():
        taken = microseconds(lambda script=script: script.run(world))
        print(f"{name:12} {taken:5.1f} µs  {taken / base:.2f} of asteval")


if __name__ == "__main__":
    main()
