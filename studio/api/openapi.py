"""The OpenAPI description, and its page. Swagger UI comes from an installed package."""

from __future__ import annotations

from importlib.resources import files
from typing import Any, Final, Literal

from fastapi import FastAPI
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse, HTMLResponse

PAGE: Final = "/api/docs"
DOCUMENT: Final = "/api/openapi.json"
SUMMARY: Final = """Publish workflows, start and watch runs, and answer their tasks.

Make a key with `studio key create LABEL`, and enter it under **Authorize**.
Whoever may publish may run code on the host."""


def describe(app: FastAPI) -> None:
    generate = app.openapi

    def with_keys() -> dict[str, Any]:
        """The guard asks for the key, so no route has declared it."""
        document = generate()
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"key": []}]
        return document

    app.openapi = with_keys  # type: ignore[method-assign]

    @app.get(PAGE, include_in_schema=False)
    async def page() -> HTMLResponse:
        return get_swagger_ui_html(
            openapi_url="openapi.json",
            title=app.title,
            swagger_js_url="docs/swagger-ui-bundle.js",
            swagger_css_url="docs/swagger-ui.css",
            swagger_favicon_url="docs/favicon-32x32.png",
            swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        )

    @app.get(f"{PAGE}/{{name}}", include_in_schema=False)
    async def asset(
        name: Literal["swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png"],
    ) -> FileResponse:
        return FileResponse(str(files("fastapi_swagger.resources") / name))
