"""Serves a bare canvas, with routes through which a test stands in for the page round it.

Run as `python -m tests.browser.canvas_server PORT`.
"""

import socket
import sys

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from executors.graph.document import Flow
from executors.graph.edits import Document
from executors.nodes import builtin_types
from studio.ui.canvas import Canvas, NodeStatus

app = FastAPI()
documents, canvases, heard = {}, {}, {}


@app.put("/flows/{name}")
async def create(name: str, flow: Flow):
    documents[name], heard[name] = Document(flow, builtin_types()), []


@app.get("/flows/{name}")
async def read(name: str):
    return {"flow": documents[name].flow.model_dump(), "heard": heard[name]}


@app.post("/flows/{name}")
async def tell(name: str, orders: dict):
    canvas = canvases[name]
    statuses = orders.get("statuses", {})
    for id, status in statuses.items():
        canvas.show_status({id: status and NodeStatus(**status)})
    if "edges" in orders:
        canvas.show_edges(orders["edges"])
    if "select" in orders:
        canvas.select(orders["select"])
    if "read_only" in orders:
        canvas.read_only = orders["read_only"]


@ui.page("/canvas/{name}")
def page(name: str):
    ui.query(".nicegui-content").style("height: 100vh; padding: 0")
    canvases[name] = Canvas(
        documents[name],
        on_select=lambda nodes, edges: heard[name].append(["select", nodes, edges]),
        on_action=lambda action, node: heard[name].append([action, node]),
    )


if __name__ == "__main__":
    ui.run_with(app, tailwind=False, dark=None, reconnect_timeout=30, show_welcome_message=False)
    listening = socket.socket(fileno=int(sys.argv[1]))
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listening])
