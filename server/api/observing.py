"""Statistics of what was observed."""

from typing import Annotated, Any

from litestar import Response, Router, get
from litestar.openapi.datastructures import ResponseSpec
from litestar.params import PathParameter

from ...schemas.api.observing import OBSERVING_TABLES, ObservingQuery
from ..catalog.observing import observing_table
from .access import HttpRequest, engine_of
from .listings import rows_response
from .parameters import Format, documented, read_query


@get(
    "/observing/{table:str}",
    summary="Measurements and nights by object or station, histograms, or orbit classes",
    operation_class=documented(ObservingQuery, Format),
    responses={200: ResponseSpec(list[dict[str, Any]], generate_examples=False, description="The rows")},
    sync_to_thread=True,
)
def show_observing(
    request: HttpRequest, table: Annotated[str, PathParameter(description=f"One of {', '.join(OBSERVING_TABLES)}.")]
) -> Response[Any]:
    wanted, form = read_query(request, ObservingQuery, Format), read_query(request, Format, ObservingQuery)
    with engine_of(request).connect() as connection:
        columns, rows = observing_table(connection, table, wanted)
    return rows_response(f"observing-{table}", columns, rows, form.format)


router = Router("", tags=["Statistics"], route_handlers=[show_observing])
