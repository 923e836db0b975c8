import asyncio
import subprocess
import sys

import pytest
import pytest_asyncio

from executors.expressions.language import ExpressionError, ScriptResult
from executors.expressions.native import NATIVE
from executors.python_process import printed, process
from executors.python_process.pool import PythonPool
from memory.result import NodeError
from tests.executors.expressions.fake_environment import FakeEnvironment
from tests.support.needs import ROOT
from tests.support.waiting import PATIENCE, until_gone

pytestmark = pytest.mark.asyncio(loop_scope="module")

PID = "import os\noutput = os.getpid()"
START_A_SLEEPER = """
import os, subprocess, sys
sleeper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(1000)"])
print(os.getpid(), sleeper.pid)
"""
SPIN = "sum(range(10**15))"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    (folder / "struct.py").write_text("raise RuntimeError('this shadows the standard library')")
    (folder / "memory.py").write_text("OWNER = 'the user'")
    return folder


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def run(workspace):
    pool = PythonPool(workspace)

    async def run(code, world=None, *, timeout=None, log=None):
        world = world or FakeEnvironment()
        return await pool.run(code, world, timeout=timeout, log=log or world.log)

    yield run
    await pool.close()


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine a child may need longer to exit than the studio allows it."""
    monkeypatch.setattr(process, "_GRACE_SECONDS", PATIENCE)


@pytest.mark.parametrize("root", [None, {"total": 1, "seen": []}], ids=["top", "nested"])
@pytest.mark.parametrize(
    "code",
    [
        "output = [input.items[0].sku, input['keys'], input.keys, list(input.keys())]",
        "output = [inputs.main, item, index, execution.id, step, frame, failure, now()]",
        "output = [nodes['load'].rows, nodes.load.rows, nodes['later']]",
        "output = [vars.unset, vars.get('unset', 5), 'cart' in vars, sorted(vars)]",
        "output = None",
        "output = {'a': {'b': 1}}\noutput.a.b += 1\noutput.c = 3",
        "local = vars.cart.lines",
        "vars.cart.lines.append({'n': 2})",
        "alias = vars['cart']\nalias.lines[0].n = True",
        "vars.count = 1\nvars.count += 1\ndel vars.cart",
        "vars.items = [1]\noutput = [vars.items, vars.pop('unset', 2), vars.setdefault('a', 3)]",
        "input.items.append(1)",
        "set_global('total', get_global('total', 10) + 1)\noutput = get_global('total')",
        "(get_global('seen') if get_global('seen') is not None else []).append(1)",
    ],
)
async def test_code_means_the_same_as_in_a_script(run, code, root):
    world = FakeEnvironment(
        {"cart": {"lines": [{"n": 1}]}},
        root=root,
        nodes={"load": {"rows": 3}, "later": None},
        input={"items": [{"sku": "a"}], "keys": 7},
        inputs={"main": 1},
        item="x",
        index=0,
        execution={"id": "e"},
        step={},
        frame={},
        failure=None,
    )

    assert await run(code, world) == NATIVE.script(code).run(world)


async def test_records_are_plain_dicts_and_the_rest_of_python_is_unchanged(run):
    code = """
from __future__ import annotations
import dataclasses, enum, json, pickle, typing
class Size(enum.Enum):
    BIG = 1
@dataclasses.dataclass
class Box:
    kind: typing.ClassVar[str] = "box"
    width: int = 0
    def grown(this):
        this.__hidden = 1
        return this.__hidden + this.width
match Size(1):
    case Size.BIG:
        box = pickle.loads(pickle.dumps(Box(2)))
output = [type(input) is dict, json.dumps(input), f"{input.items}", box, box.grown(), vars(Box())]
"""
    result = await run(code, FakeEnvironment(input={"items": 1}))

    assert result.output == [True, '{"items": 1}', "1", {"width": 2}, 3, {"width": 0}]


async def test_a_child_is_reused_but_names_folder_and_streams_are_fresh(run, workspace):
    first = await run(
        f"{PID}\nimport sys\nleft = 1\nos.chdir('/')\nsys.stdout.close()\nos.close(2)"
    )
    world = FakeEnvironment()
    second = await run(f"{PID}\nprint('left' in globals(), os.getcwd())", world)

    assert (second, world.lines) == (first, [f"False {workspace}"])


async def test_a_file_left_open_is_written_when_the_node_ends(run, workspace):
    await run("file = open('out.txt', 'w')\nfile.write('kept')")

    assert (workspace / "out.txt").read_text() == "kept"


async def test_an_edit_to_a_module_reaches_those_that_import_it(run, workspace):
    (workspace / "rates").mkdir()
    (workspace / "rates" / "vat.py").write_text("RATE = 1")
    (workspace / "prices.py").write_text("from rates.vat import RATE\ncalls = []")
    code = "import prices\nprices.calls.append(0)\noutput = [prices.RATE, len(prices.calls)]"
    outputs = [(await run(code)).output, (await run(code)).output]
    (workspace / "rates" / "vat.py").write_text("RATE = 2")

    assert [*outputs, (await run(code)).output] == [[1, 1], [1, 2], [2, 1]]


async def test_a_workspace_module_may_share_a_name_with_one_of_ours(run):
    assert (await run("import memory\noutput = memory.OWNER")).output == "the user"


async def test_whatever_is_printed_is_logged_in_order_and_is_no_message(run):
    code = r"""
import ctypes, os, subprocess, sys
print("größe", 1)
print("warning", file=sys.stderr)
os.write(1, b"\0\xff{}\n")
ctypes.CDLL(None).puts(b"from C")
subprocess.run([sys.executable, "-c", "import sys; print('sub' + sys.stdin.read())"])
print("10%\r100%", end="")
output = 1
"""
    world = FakeEnvironment()

    assert await run(code, world) == ScriptResult(1)
    assert world.lines == ["größe 1", "warning", "\0\ufffd{}", "from C", "sub", "100%"]


async def test_printing_is_bounded(run):
    world = FakeEnvironment()
    await run("print('x' * 5_000_000)\nfor n in range(5000): print(n)", world)

    assert world.lines == [
        "x" * printed.MAX_LINE_BYTES + "…",
        *map(str, range(printed.MAX_LINES - 1)),
        "… 3,001 more lines were printed and not kept",
    ]


async def test_a_traceback_holds_only_the_users_lines(run, workspace):
    (workspace / "helper.py").write_text("import json\ndef parse(text):\n    json.loads(text)\n")

    with pytest.raises(ExpressionError) as raised:
        await run("import helper\n\nhelper.parse('{')")

    error = raised.value
    assert (error.kind, error.line, error.code) == ("JSONDecodeError", 3, "Python.Exception")
    assert [line.strip() for line in error.trace.splitlines() if "File" in line] == [
        'File "<python node>", line 3, in <module>',
        f'File "{workspace / "helper.py"}", line 3, in parse',
    ]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1\nx +", r"SyntaxError: invalid syntax \(line 2\)"),
        ("import sys\nsys.exit(3)", r"SystemExit: the code called exit\(3\).*\(line 2\)"),
        ("input('Name?')", "no keyboard"),
        ("import builtins\nbuiltins.input()", "no keyboard"),
        ("import not_installed", "install it"),
        ("input.totl", r"no field 'totl' \(it has: total\)"),
        ("nodes['nope']", "no node with the name or id 'nope'"),
        ("def f(): f()\nf()", "RecursionError"),
        ("raise ValueError('\\ud800')", r"ValueError: \\ud800"),
        ("output = {'a': [open]}", r"^output\['a'\]\[0\]: a value of type builtin_function"),
        ("vars.me = []\nvars.me.append(vars.me)", r"^vars\['me'\].*contains itself"),
    ],
)
async def test_a_mistake_is_explained_and_the_child_lives_on(run, code, message):
    before = await run(PID)
    with pytest.raises(ExpressionError, match=message):
        await run(code, FakeEnvironment(input={"total": 1}))
    assert await run(PID) == before


async def test_code_may_fail_with_a_code_of_its_own(run):
    code = "from memory.result import NodeError\nraise NodeError('Stock.Out', 'none left')"
    pool = PythonPool(ROOT)
    with pytest.raises(NodeError) as raised:
        await pool.run(code, FakeEnvironment(), log=print)
    await pool.close()

    assert raised.value.failure == {"type": "error", "code": "Stock.Out", "message": "none left"}


@pytest.mark.parametrize(
    ("crash", "message"),
    [("os._exit(7)", "exited with status 7"), ("os.kill(os.getpid(), 9)", "signal 9")],
)
async def test_a_crash_is_a_failure_that_keeps_the_last_words(run, crash, message):
    world = FakeEnvironment()
    code = f"import os, time\nif not os.fork(): time.sleep(1000)\nprint('last', end='')\n{crash}"
    with pytest.raises(NodeError, match=message) as raised:
        await run(code, world)

    assert (raised.value.failure["code"], world.lines) == ("Python.Crashed", ["last"])
    assert (await run("output = 1")).output == 1


async def test_a_timeout_kills_the_child_and_what_it_started(run):
    world = FakeEnvironment()
    await run(START_A_SLEEPER, world)
    with pytest.raises(NodeError, match=r"stopped after 0\.1 s"):
        await run(SPIN, timeout=0.1)  # It gets the child that was used last.

    await until_gone(world.lines[0].split())


async def test_lines_arrive_live_and_cancelling_kills_the_child_and_what_it_started(run):
    lines = asyncio.Queue()
    task = asyncio.create_task(run(START_A_SLEEPER + SPIN, log=lines.put_nowait))
    pids = (await lines.get()).split()
    task.cancel()

    with pytest.raises(asyncio.CancelledError):
        await task
    await until_gone(pids)


async def test_no_child_outlives_a_killed_parent(tmp_path):
    program = f"""
import asyncio, pathlib
from executors.python_process.pool import PythonPool
from tests.executors.expressions.fake_environment import FakeEnvironment
pool = PythonPool(pathlib.Path({str(tmp_path)!r}))
asyncio.run(pool.run({START_A_SLEEPER + SPIN!r}, FakeEnvironment(), log=print))
"""
    command = [sys.executable, "-u", "-c", program]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as parent:
        pids = parent.stdout.readline().split()
        parent.kill()

    assert len(pids) == 2
    await until_gone(pids)


async def test_concurrent_calls_have_a_child_each(run):
    code = """
import os, pathlib, time
pathlib.Path(f"here-{input}").touch()
while not os.path.exists(f"here-{1 - input}"):
    time.sleep(0.01)
output = os.getpid()
"""
    first, second = await asyncio.gather(*(run(code, FakeEnvironment(input=n)) for n in (0, 1)))

    assert first.output != second.output


async def test_closing_runs_exit_handlers_and_leaves_no_process(tmp_path):
    pool = PythonPool(tmp_path)
    code = f"import atexit, os\natexit.register(os.mkdir, 'bye')\n{PID}"
    pid = (await pool.run(code, FakeEnvironment(), log=print)).output
    await pool.close()

    assert (tmp_path / "bye").exists()
    await until_gone([str(pid)])


async def test_code_that_names_its_variables_costs_nothing_for_the_others(run):
    class Counting(FakeEnvironment):
        def variables(self):
            self.lines.append("listed")
            return super().variables()

    world = Counting({"a": 1, "b": 2, "c": 3})
    code = "output = [vars.a, 'b' in vars, 'z' in vars, vars.get('z', 5)]\ndel vars.c\nvars.d = 4"
    assert await run(code, world) == ScriptResult([1, True, False, 5], {"d": 4}, ("c",))
    assert world.lines == []
    code = "del vars.a\nvars.d = vars.e = 4\ndel vars.e\noutput = [list(vars), len(vars)]"
    assert await run(code, world) == ScriptResult([["b", "c", "d"], 3], {"d": 4}, ("a",))
    assert world.lines == ["listed"]
