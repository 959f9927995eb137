"""The OpenAPI description and its page, which loads nothing from outside."""

import importlib.util
from pathlib import Path
from typing import Any

from litestar import MediaType, Router
from litestar.openapi import OpenAPIConfig
from litestar.openapi.plugins import JsonRenderPlugin, OpenAPIRenderPlugin
from litestar.openapi.spec import Components, SecurityScheme
from litestar.static_files import create_static_files_router

from ... import __version__

_PAGE = b"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>highwatch API</title>
<link rel="icon" href="/assets/swagger/favicon-32x32.png"><link rel="stylesheet" href="/assets/swagger/swagger-ui.css">
</head>
<body>
<div id="docs"></div>
<script src="/assets/swagger/swagger-ui-bundle.js"></script>
<script>SwaggerUIBundle({url: "/docs/openapi.json", dom_id: "#docs", validatorUrl: null});</script>
</body>
</html>
"""


class _OfflinePage(OpenAPIRenderPlugin):
    def render(self, request: Any, openapi_schema: dict[str, Any]) -> bytes:
        return _PAGE


def openapi_config() -> OpenAPIConfig:
    return OpenAPIConfig(
        title="highwatch",
        version=__version__,
        description="A catalog of objects in high Earth orbits. Times are UTC; errors are problem details (RFC 9457).",
        path="/docs",
        components=Components(security_schemes={"token": SecurityScheme(type="http", scheme="bearer")}),
        render_plugins=[_OfflinePage(path="/", media_type=MediaType.HTML), JsonRenderPlugin()],
    )


def assets_router() -> Router:
    spec = importlib.util.find_spec("swagger_ui")
    assert spec is not None and spec.origin is not None
    return create_static_files_router("/assets/swagger", [Path(spec.origin).with_name("static")], name="swagger")
