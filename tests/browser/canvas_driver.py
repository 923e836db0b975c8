"""Works a canvas with the real mouse and keyboard."""

import socket
import subprocess
import sys
import uuid
from contextlib import contextmanager

import httpx2
from playwright.sync_api import expect

from executors.graph.document import Flow
from tests.support.command import environment
from tests.support.needs import ROOT
from tests.support.waiting import PATIENCE, until


@contextmanager
def serving():
    """The server inherits a listening socket, so that nothing else can take its port meanwhile."""
    with socket.create_server(("127.0.0.1", 0)) as listening:
        address = f"http://127.0.0.1:{listening.getsockname()[1]}"
        command = [sys.executable, "-m", "tests.browser.canvas_server", str(listening.fileno())]
        options = {"cwd": ROOT, "env": environment(), "pass_fds": [listening.fileno()]}
        server = subprocess.Popen(command, **options)
    with server:
        try:
            httpx2.get(address, timeout=PATIENCE, trust_env=False)  # It answers once it is ready.
            yield address
        finally:
            server.terminate()


def cards(wires="", **nodes):
    """`cards("a>b", a=(0, 0), b=(288, 0, {"type": "if"}))`. A wire may name a port: `a:true>b`."""
    flow = {"id": "test", "nodes": [], "edges": [], "layout": {"nodes": {}}}
    for id, (x, y, *more) in nodes.items():
        fields = {"type": "script", **(more[0] if more else {})}
        size = {key: fields.pop(key) for key in ("width", "height", "collapsed") if key in fields}
        flow["nodes"].append({"id": id, **fields})
        if x is not None:
            flow["layout"]["nodes"][id] = {"x": x, "y": y, **size}
    for wire in wires.split():
        start, end = wire.split(">")
        node, _, port = start.partition(":")
        flow["edges"].append({"from": node, "from_port": port or "main", "to": end})
    return flow


def middle(target):
    """The centre of a locator on the screen. A point stands for itself."""
    if isinstance(target, tuple):
        return target
    box = until(target.bounding_box)  # It has none while it is hidden or being replaced.
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def beside(target, dx, dy):
    x, y = middle(target)
    return x + dx, y + dy


class Driver:
    def __init__(self, page, address, flow):
        self.page, self.errors = page, []
        name = uuid.uuid4().hex
        self._route, self.url = f"{address}/flows/{name}", f"{address}/canvas/{name}"
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        assert page.request.put(self._route, data=flow).ok

    def open(self):
        self.page.goto(self.url)
        self.page.locator(".nc-node, .nc-empty button").first.wait_for()
        return self

    def _fetch(self):
        """A page's messages arrive in order, so once a probe is answered its edits are made."""
        self.page.evaluate(
            """async () => {
                const canvas = getElement(document.querySelector(".nc-root"));
                for (const _ of [1, 2]) await canvas.$.provides.editor.whyNot();
            }"""
        )
        return self.page.request.get(self._route).json()

    @property
    def flow(self):
        return Flow.model_validate(self._fetch()["flow"])

    @property
    def heard(self):
        """What the canvas has told its owner."""
        return self._fetch()["heard"]

    @property
    def wires(self):
        flow = self.flow
        labels = {node.id: node.label for node in flow.nodes}
        wires = (f"{labels[e.from_node]}:{e.from_port}>{labels[e.to_node]}" for e in flow.edges)
        return [wire.replace(":main", "") for wire in wires]

    def tell(self, **orders):
        assert self.page.request.post(self._route, data=orders).ok

    def node(self, id):
        return self.page.locator(f'.nc-node[data-id="{id}"]')

    def port(self, id, side="out", name="main"):
        return self.node(id).locator(f'.nc-port[data-side="{side}"][data-port="{name}"]')

    def entry(self, title):
        name = self.page.get_by_text(title, exact=True)
        entry = self.page.locator(".nc-palette .nc-palette-item").filter(has=name).first
        entry.scroll_into_view_if_needed()
        return entry

    def click(self, target, **options):
        self.page.mouse.click(*middle(target), **options)

    def drag(self, start, end, release=True):
        start, end = middle(start), middle(end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        if release:
            self.page.mouse.up()
            self._fetch()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self._fetch()

    def pick(self, words):
        expect(self.page.locator(".nc-picker input")).to_be_focused()
        self.page.keyboard.type(words)
        self.press("Enter")
