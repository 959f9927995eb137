"""Stored analyses of every kind."""

from typing import Any, Literal

from litestar import Response, Router, get

from ...schemas.api.analyses import Analysis, AnalysisQuery, TableQuery
from ..catalog.analyses import list_analyses, read_analysis, read_table
from .access import HttpRequest, engine_of
from .listings import listing_route, rows_response
from .parameters import PathId, documented, read_query


class TableDownload(TableQuery):
    format: Literal["json", "csv"] = "json"


@get("/analyses/{analysis_id:int}", summary="A stored analysis", sync_to_thread=True)
def show_analysis(request: HttpRequest, analysis_id: PathId) -> Analysis:
    with engine_of(request).connect() as connection:
        return read_analysis(connection, analysis_id)


@get(
    "/analyses/{analysis_id:int}/rows",
    summary="One table of an analysis, whole",
    operation_class=documented(TableDownload),
    sync_to_thread=True,
)
def show_analysis_rows(request: HttpRequest, analysis_id: PathId) -> Response[Any]:
    wanted = read_query(request, TableDownload)
    with engine_of(request).connect() as connection:
        columns, rows = read_table(connection, analysis_id, wanted)
    return rows_response(f"analysis-{analysis_id}", columns, rows, wanted.format)


router = Router(
    "",
    tags=["Analyses"],
    route_handlers=[
        listing_route("/analyses", "Stored analyses, oldest first", AnalysisQuery, Analysis, list_analyses),
        show_analysis,
        show_analysis_rows,
    ],
)
