"""The application: every route, behind one guard."""

from litestar import Litestar, Router
from litestar.datastructures import ResponseHeader, State
from sqlalchemy import Engine

from ...schemas.limits import MAX_BODY_BYTES
from ..web.site import answer_not_found, web_router
from . import (
    alerts,
    analyses,
    assessment,
    characterization,
    conflicts,
    doctor,
    ephemerides,
    evolution,
    families,
    fits,
    identification,
    jobs,
    manoeuvres,
    monitoring,
    objects,
    observations,
    observing,
    operations,
    pointing,
    population,
    reports,
    screening,
    statistics,
    tokens,
    uploads,
)
from .access import check_access
from .docs import assets_router, openapi_config
from .parameters import document_plain_routes
from .problems import answer_with_problem
from .rate_limits import RateLimiter
from .recording import record_requests

ROUTERS = [
    uploads.router,
    objects.router,
    ephemerides.router,
    observations.router,
    fits.router,
    identification.router,
    pointing.router,
    manoeuvres.router,
    characterization.router,
    families.router,
    observing.router,
    screening.router,
    assessment.router,
    alerts.router,
    statistics.router,
    reports.router,
    population.router,
    conflicts.router,
    evolution.router,
    analyses.router,
    jobs.router,
    tokens.router,
    operations.router,
    doctor.router,
]


def create_app(engine: Engine, *, public_read: bool = False) -> Litestar:
    api = Router("/api/v1", route_handlers=ROUTERS, guards=[check_access], security=[{"token": []}])
    app = Litestar(
        [api, monitoring.router, web_router(), assets_router()],
        state=State({"engine": engine, "public_read": public_read, "rate_limiter": RateLimiter()}),
        middleware=[record_requests],
        exception_handlers={404: answer_not_found, Exception: answer_with_problem},
        response_headers=[ResponseHeader(name="X-Content-Type-Options", value="nosniff")],
        request_max_body_size=MAX_BODY_BYTES,
        openapi_config=openapi_config(),
        logging_config=None,
    )
    document_plain_routes(app)
    return app
