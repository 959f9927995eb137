"""Orbit fits, and what became of an upload of measurements."""

from litestar import Router, get, post

from ...schemas.api.fits import FitQuery, FitReport, FitRow, Retraction, UploadReport
from ...schemas.api.tracking import ComparisonReport, ComparisonRequest, PlanReport, PlanRequest
from ..catalog.fits import list_fits, read_fit
from ..pipelines.fitting import FIT, REFIT
from ..pipelines.retraction import report_upload, retract_upload
from ..pipelines.tracking import compare_with_orbit, plan_accuracy
from .access import HttpRequest, caller_of, engine_of, needs
from .jobs import job_route
from .listings import listing_route
from .parameters import PathId, documented, read_query


@get("/fits/{fit_id:int}", summary="A fit, as it was reported", sync_to_thread=True)
def show_fit(request: HttpRequest, fit_id: PathId) -> FitReport:
    with engine_of(request).connect() as connection:
        return read_fit(connection, fit_id)


@get(
    "/uploads/{upload_id:int}/report",
    summary="What was accepted of an upload, its residuals and the orbits that came out",
    sync_to_thread=True,
)
def show_upload_report(request: HttpRequest, upload_id: PathId) -> UploadReport:
    with engine_of(request).connect() as connection:
        return report_upload(connection, upload_id)


@post(
    "/uploads/{upload_id:int}/retract",
    summary="Take back an upload of measurements, and withdraw the orbits that used it",
    status_code=200,
    opt=needs("observatory"),
    sync_to_thread=True,
)
def retract(request: HttpRequest, upload_id: PathId) -> Retraction:
    return retract_upload(engine_of(request), upload_id, caller_of(request))


@get(
    "/comparison",
    summary="How far measurements miss the catalog's orbit",
    operation_class=documented(ComparisonRequest),
    opt=needs("observatory"),
    sync_to_thread=True,
)
def show_comparison(request: HttpRequest) -> ComparisonReport:
    with engine_of(request).connect() as connection:
        return compare_with_orbit(connection, read_query(request, ComparisonRequest))


@get(
    "/planned-accuracy",
    summary="The accuracy that a schedule of measurements would give",
    operation_class=documented(PlanRequest),
    opt=needs("observatory"),
    sync_to_thread=True,
)
def show_planned_accuracy(request: HttpRequest) -> PlanReport:
    with engine_of(request).connect() as connection:
        return plan_accuracy(connection, read_query(request, PlanRequest))


router = Router(
    "",
    tags=["Fits"],
    route_handlers=[
        job_route("/fits", "Fit an object's orbit", FIT),
        job_route("/refits", "Fit every object that has new data", REFIT),
        listing_route("/fits", "Every fit, accepted or not", FitQuery, FitRow, list_fits),
        show_fit,
        show_upload_report,
        retract,
        show_comparison,
        show_planned_accuracy,
    ],
)
