"""The application: every route, behind one guard."""

from litestar import Litestar, Router, get
from litestar.datastructures import ResponseHeader, State
from litestar.response import Redirect
from sqlalchemy import Engine

from ... import __version__
from . import (
    alerts,
    assessment,
    ephemerides,
    fits,
    jobs,
    objects,
    observations,
    pointing,
    reports,
    screening,
    statistics,
    tokens,
    uploads,
)
from .access import check_access
from .docs import assets_router, openapi_config
from .problems import answer_with_problem

ROUTERS = [
    uploads.router,
    objects.router,
    ephemerides.router,
    observations.router,
    fits.router,
    pointing.router,
    screening.router,
    assessment.router,
    alerts.router,
    statistics.router,
    reports.router,
    jobs.router,
    tokens.router,
]


@get("/health", summary="Whether the server runs", tags=["Service"])
async def health() -> dict[str, str]:
    return {"status": "ok", "version": __version__}


@get("/", include_in_schema=False)
async def front_page() -> Redirect:
    return Redirect("/docs")


def create_app(engine: Engine, *, public_read: bool = False) -> Litestar:
    api = Router("/api/v1", route_handlers=ROUTERS, guards=[check_access], security=[{"token": []}])
    return Litestar(
        [api, health, front_page, assets_router()],
        state=State({"engine": engine, "public_read": public_read}),
        exception_handlers={Exception: answer_with_problem},
        response_headers=[ResponseHeader(name="X-Content-Type-Options", value="nosniff")],
        openapi_config=openapi_config(),
        logging_config=None,
    )
