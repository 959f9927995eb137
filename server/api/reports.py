"""Frozen reports, and screening the past."""

from typing import Any

from litestar import Response, Router, get
from litestar.openapi.datastructures import ResponseSpec

from ...schemas.api.reports import Report, ReportForm, ReportQuery, ReportRequest, ReportRow
from ..catalog.reports import list_reports
from ..pipelines.backfill import BACKFILL
from ..pipelines.reports import FREEZE_REPORTS, read_report
from ..reporting import write_report
from ..reporting.page import CONTENT_SECURITY_POLICY
from .access import HttpRequest, engine_of
from .jobs import job_route
from .listings import listing_route
from .parameters import documented, read_query


@get(
    "/report",
    summary="A frozen month, or the year that the months make",
    operation_class=documented(ReportRequest, ReportForm),
    responses={200: ResponseSpec(Report, generate_examples=False, description="The tables, coverage and inputs")},
    sync_to_thread=True,
)
def show_report(request: HttpRequest) -> Response[Any]:
    wanted, form = read_query(request, ReportRequest, ReportForm), read_query(request, ReportForm, ReportRequest)
    with engine_of(request).connect() as connection:
        report = read_report(connection, wanted)
    if form.format == "json":
        return Response(report)
    document = write_report(report, form.format, form.language)
    headers = {
        "Content-Disposition": f'{"inline" if form.format == "html" else "attachment"}; filename="{document.name}"',
        "Content-Security-Policy": CONTENT_SECURITY_POLICY,
    }
    return Response(document.content, media_type=document.media_type, headers=headers)


router = Router(
    "",
    tags=["Reports"],
    route_handlers=[
        show_report,
        listing_route("/reports", "Every revision of the monthly reports", ReportQuery, ReportRow, list_reports),
        job_route("/reports", "Freeze the months that are new or have changed", FREEZE_REPORTS),
        job_route("/backfills", "Screen a past period from the orbit history, and freeze its reports", BACKFILL),
    ],
)
