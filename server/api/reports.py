"""Frozen reports, and screening the past."""

from typing import Any

from litestar import Response, Router, get
from litestar.openapi.datastructures import ResponseSpec

from ...schemas.api.output import csv_chunks
from ...schemas.api.reports import Report, ReportQuery, ReportRequest, ReportRow
from ..catalog.reports import list_reports
from ..pipelines.backfill import BACKFILL
from ..pipelines.reports import FREEZE_REPORTS, only_table, read_report
from .access import HttpRequest, engine_of
from .jobs import job_route
from .listings import csv_response, listing_route
from .parameters import Format, documented, read_query


@get(
    "/report",
    summary="A frozen month, or the year that the months make",
    operation_class=documented(ReportRequest, Format),
    responses={200: ResponseSpec(Report, generate_examples=False, description="The tables, coverage and inputs")},
    sync_to_thread=True,
)
def show_report(request: HttpRequest) -> Response[Any]:
    wanted = read_query(request, ReportRequest, Format)
    with engine_of(request).connect() as connection:
        report = read_report(connection, wanted)
    if read_query(request, Format, ReportRequest).format == "json":
        return Response(report)
    table = only_table(report)
    name = f"{wanted.table}-{wanted.region}-{wanted.label}-{wanted.scope}"
    return csv_response(name, csv_chunks(table.columns, table.rows))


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
