"""Puts the routes together, behind their guard."""

from __future__ import annotations

from fastapi import FastAPI

from studio.api import (
    definitions,
    events,
    inspector,
    messages,
    openapi,
    runs,
    tasks,
    unauthenticated,
)
from studio.api.access import KeyRing
from studio.api.errors import explain_errors
from studio.api.fleans import routes as fleans
from studio.api.guard import Guard
from studio.service.core import Service


def create_app(service: Service, *, private: bool = False) -> Guard:
    """If `private`, health and the description need a key too."""
    app = FastAPI(
        title="Node Studio API",
        version="1",
        description=openapi.SUMMARY,
        openapi_url=openapi.DOCUMENT,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    for module in (runs, events, definitions, messages, tasks, inspector, unauthenticated, fleans):
        app.include_router(module.routes)
    explain_errors(app)
    openapi.describe(app)
    public = () if private else (unauthenticated.HEALTH, openapi.PAGE, openapi.DOCUMENT)
    return Guard(app, KeyRing(service), (unauthenticated.HOOKS, *public))
