"""The monthly statistics."""

from typing import Annotated, Any

from litestar import Response, Router, get
from litestar.openapi.datastructures import ResponseSpec
from litestar.params import PathParameter

from ...schemas.api.statistics import STATISTICS_TABLES, StatisticsQuery
from ..catalog.statistics import statistics_table
from .access import HttpRequest, engine_of
from .listings import rows_response
from .parameters import Format, documented, read_query


@get(
    "/statistics/{table:str}",
    summary="One table for one region, year and scope",
    operation_class=documented(StatisticsQuery, Format),
    responses={200: ResponseSpec(list[dict[str, Any]], generate_examples=False, description="The rows")},
    sync_to_thread=True,
)
def show_statistics(
    request: HttpRequest, table: Annotated[str, PathParameter(description=f"One of {', '.join(STATISTICS_TABLES)}.")]
) -> Response[Any]:
    wanted = read_query(request, StatisticsQuery, Format)
    with engine_of(request).connect() as connection:
        columns, rows = statistics_table(connection, table, wanted)
    form = read_query(request, Format, StatisticsQuery)
    return rows_response(f"{table}-{wanted.region}-{wanted.year}-{wanted.scope}", columns, rows, form.format)


router = Router("", tags=["Statistics"], route_handlers=[show_statistics])
